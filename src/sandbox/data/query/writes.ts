// The statements that change rows.
import type { Options } from '../../boundary/args.js';
import type { Meter } from '../../lua/index.js';
import type { Statement } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { RowValues } from './row-values.js';
import type { Column, Table } from '../table.js';
import { Conditions } from './where.js';

export const BATCH_ROWS = 100;

export function insertStatement(row: RowValues, into = row.table.shape.sql): Statement {
  const sql = `INSERT INTO ${into} (${row.names}) VALUES ${row.slots}`;
  return { sql, params: row.cells, stores: true };
}

/** Neighbours with the same columns share a statement, so the order of rows is kept. */
export function batchStatements(rows: readonly RowValues[]): Statement[] {
  const batches: [first: RowValues, ...rest: RowValues[]][] = [];
  for (const row of rows) {
    const batch = batches.at(-1);
    if (batch && batch.length < BATCH_ROWS && batch[0].names === row.names) batch.push(row);
    else batches.push([row]);
  }
  return batches.map((batch) => ({
    sql: insertStatement(batch[0]).sql + `, ${batch[0].slots}`.repeat(batch.length - 1),
    params: batch.flatMap((row) => row.cells),
    stores: true,
  }));
}

export const EVERY_ROW: Statement = { sql: '1 = 1', params: [], heavy: true };

/** On a conflict: leave the row, set these values, or overwrite it with those given. */
export type OnConflict = 'nothing' | RowValues | 'overwrite';

export function upsertStatement(
  row: RowValues,
  conflict: readonly Column[],
  action: OnConflict,
): Statement {
  for (const column of conflict) {
    if (!row.columns.includes(column)) {
      throw new DataError(`conflict column ${column.name} is missing from values`);
    }
    if (action instanceof RowValues && action.columns.includes(column)) {
      throw new DataError(`conflict column ${column.name} cannot be in update`);
    }
  }
  // Taken before `id` and `created_at` are filled, which must not replace those of an old row.
  const overwritten = row.touch().columns.filter((column) => !conflict.includes(column));
  const insert = insertStatement(row.complete(), row.table.from);
  const sql = `${insert.sql} ON CONFLICT (${conflict.map(({ quoted }) => quoted).join(', ')}) DO`;
  if (action instanceof RowValues) {
    const { assignments, cells, copies } = action.touch();
    return {
      ...insert,
      copies,
      sql: `${sql} UPDATE SET ${assignments}`,
      params: [...row.cells, ...cells],
    };
  }
  if (action === 'nothing' || overwritten.length === 0) return { ...insert, sql: `${sql} NOTHING` };
  const assignments = overwritten.map(({ quoted }) => `${quoted} = excluded.${quoted}`);
  return { ...insert, sql: `${sql} UPDATE SET ${assignments.join(', ')}` };
}

/** The condition of an update or delete, as a statement of its own. It is never empty. */
export function requiredFilter(table: Table, options: Options, meter: Meter): Statement {
  const conditions = new Conditions(table.spelling, meter);
  const sql = conditions.filter(table, options);
  if (!sql) throw options.error('where or where_or must not be empty; is a value in it nil?');
  if (conditions.onlyNullTests) {
    throw new DataError('a list where with only null tests is too broad; add a test of a value');
  }
  return { sql, params: conditions.params, heavy: conditions.heavy };
}

/** The non-empty `set` of an update. */
export function requiredSet(table: Table, options: Options, meter: Meter): RowValues {
  const set = new RowValues(table, meter, options.table('set'));
  if (set.columns.length === 0) throw options.error('set must not be empty');
  return set;
}

export function updateStatement(set: RowValues, filter: Statement): Statement {
  return {
    sql: `UPDATE ${set.table.from} SET ${set.assignments} WHERE ${filter.sql}`,
    params: [...set.cells, ...filter.params],
    heavy: filter.heavy,
    copies: set.copies,
    stores: true,
  };
}

export function deleteStatement(table: Table, filter: Statement): Statement {
  return { ...filter, sql: `DELETE FROM ${table.from} WHERE ${filter.sql}` };
}

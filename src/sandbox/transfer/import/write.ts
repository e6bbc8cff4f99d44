import type { Cell } from '../../../storage/lane/driver.js';
import type { RowValues } from '../../data/query/row-values.js';
import { cellSql, type Column, type Table } from '../../data/table.js';
import type { Connection } from '../connection.js';

/** A row of the file, on its way into the table. */
export interface Write {
  readonly number: number;
  readonly values: RowValues;
  /** The id of the row that it changes. Omitted: it is a new one. */
  readonly updates?: Cell;
}

/** Equal for cells that the database takes for equal. */
export function identity(cell: Cell | undefined): unknown {
  return Buffer.isBuffer(cell) ? cell.toString('latin1') : cell;
}

/** The identities of those of `cells` that some row has in this column. */
export async function storedAmong(
  db: Connection,
  table: Table,
  column: Column,
  cells: readonly (Cell | undefined)[],
): Promise<Set<unknown>> {
  const params = cells.filter((cell) => cell !== undefined && cell !== null);
  if (params.length === 0) return new Set();
  const slots = `?${', ?'.repeat(params.length - 1)}`;
  const sql = `SELECT ${cellSql(column)} FROM ${table.from} WHERE ${column.sql} IN (${slots})`;
  return new Set((await db.rows({ sql, params })).map(([cell]) => identity(cell)));
}

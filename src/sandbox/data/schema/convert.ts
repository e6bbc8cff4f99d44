// Gives a column's values another type. That is done here and not by a CAST, since each database
// has rules of its own for one, and SQLite's turn any text into 0.
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { sqlType } from '../../../storage/query/ddl.js';
import {
  isStrict,
  STORED_AS,
  type ColumnDefinition,
  type ColumnType,
  type TableDefinition,
} from '../../../storage/query/definition.js';
import { placed } from '../../../storage/query/names.js';
import { shown } from '../../boundary/shown.js';
import { decodeJson, LuaError, type Meter, type Step } from '../../lua/index.js';
import { allDigits, isRounded, significant } from '../numerals.js';
import { readSql } from '../table.js';
import { fromCell, storedCell } from '../values.js';
import { rowNamed, type SchemaEdit } from './edit.js';

const BATCH_ROWS = 500;
const BATCH_CHARS = 1024 * 1024;
/** No plugin's column can have this name. */
const FILLING = '"#new"';

function isJson(bytes: string): boolean {
  try {
    decodeJson(bytes);
    return true;
  } catch (error) {
    if (error instanceof LuaError) return false;
    throw error;
  }
}

/** Undefined if a column of that type cannot hold all of the value. */
export function converted(cell: Cell, type: ColumnType, meter: Meter): Cell | undefined {
  const value = fromCell(cell, false);
  const target = { name: '', type, hosted: false };
  if (typeof value !== 'string' && typeof value !== 'number') return null;
  if (STORED_AS[type] !== 'number' && !isStrict(type)) {
    // Lua would write a number with only 14 digits.
    const bytes = String(value);
    return type === 'json' && !isJson(bytes) ? undefined : storedCell(target, bytes, meter);
  }
  let number: Cell;
  try {
    // A number that is stored has no other digits that it could have lost.
    const given = type === 'bigint' && typeof value === 'number' ? allDigits(value) : value;
    number = storedCell(target, given, meter);
  } catch (error) {
    if (error instanceof DataError) return undefined;
    throw error;
  }
  if (typeof number !== 'number') return number;
  if (type === 'boolean' && number !== 0 && number !== 1) return undefined;
  if (type === 'integer' && !Number.isSafeInteger(number)) return undefined;
  const isWord = typeof value === 'number' || !/\d/.test(value);
  if (isWord) return number;
  if (Number.isInteger(number)) return isRounded(value.trim(), number) ? undefined : number;
  return significant(value) === significant(String(number)) ? number : undefined;
}

/** The place, id and value of each row that has a value, a bounded amount at a time. */
function* eachBatch(
  { call, place }: SchemaEdit,
  table: string,
  column: ColumnDefinition,
  use: (rows: Cell[][], first: Cell, last: Cell) => Step<void>,
): Step<void> {
  const { rowOrder, names } = place.spelling;
  const value = names.quote(column.name);
  const size = STORED_AS[column.type] === 'number' ? '0' : `length(${value})`;
  const rest = `FROM ${table} WHERE ${value} IS NOT NULL AND ${rowOrder}`;
  for (let last: Cell = 0; ;) {
    const sizes: Cell[][] = yield* call.data.rows(call, {
      sql: `SELECT ${rowOrder}, ${size} ${rest} > ? ORDER BY 1 LIMIT ${BATCH_ROWS}`,
      params: [last],
    });
    const first = sizes[0]?.[0];
    if (first === undefined) return;
    let chars = 0;
    for (const [at = null, length] of sizes) {
      last = at;
      if ((chars += Number(length)) >= BATCH_CHARS) break;
    }
    const read = readSql({ type: column.type, sql: value });
    const sql = `SELECT ${rowOrder}, "id", ${read} ${rest} BETWEEN ? AND ? ORDER BY 1`;
    yield* use(yield* call.data.rows(call, { sql, params: [first, last] }), first, last);
    call.meter.checkpoint();
  }
}

/**
 * Converts every value, or throws and names the row. With `anew` the column is replaced by one at
 * the end of the table that has no rules, so it must be in no index or foreign key.
 */
export function* convertValues(
  edit: SchemaEdit,
  { name }: TableDefinition,
  column: ColumnDefinition,
  type: ColumnType,
  anew: boolean,
): Step<void> {
  const { call, place } = edit;
  const { tables, rowOrder } = place.spelling;
  const [table, stored] = [placed(place, name), sqlType(tables, type)];
  const slot = `(CAST(? AS bigint), CAST(? AS ${stored.replace(/ COLLATE .*/, '')}))`;
  if (anew) yield* edit.run([`ALTER TABLE ${table} ADD COLUMN ${FILLING} ${stored}`]);
  yield* eachBatch(edit, table, column, function* (rows, first, last) {
    const params = rows.flatMap(([at = null, id, cell = null]) => {
      const result = converted(cell, type, call.meter);
      if (result !== undefined) return [at, result];
      const value = shown(String(fromCell(cell, false)));
      throw new DataError(
        `${rowNamed(id)} has ${value} in ${column.name}, which cannot become ${type}; update such rows first`,
      );
    });
    if (!anew) return;
    yield* call.data.run(call, {
      sql:
        `UPDATE ${table} AS t SET ${FILLING} = v.column2 FROM (VALUES ${rows.map(() => slot).join()}) AS v ` +
        `WHERE t.${rowOrder} = v.column1 AND t.${rowOrder} BETWEEN ? AND ?`,
      params: [...params, first, last],
    });
  });
  if (!anew) return;
  yield* edit.run([
    `ALTER TABLE ${table} DROP COLUMN ${edit.quote(column.name)}`,
    `ALTER TABLE ${table} RENAME COLUMN ${FILLING} TO ${edit.quote(column.name)}`,
  ]);
}

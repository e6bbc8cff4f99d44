// Looking at a plugin's data: its tables, and a page of rows.
import type { DataRows, DataTable, DataTables, RowsQuery } from '../../protocol/plugin-data.js';
import { sizeOf, type Cell, type Statement } from '../../storage/lane/driver.js';
import { isRounded } from '../data/numerals.js';
import { holding } from '../data/query/letters.js';
import { toStoredText } from '../data/stored-text.js';
import { readSql, storedAs, type Column } from '../data/table.js';
import { toBytes } from '../lua/index.js';
import { columnsOf, fieldNamed, noSuchField, type Collection, type Field } from './collection.js';
import { UNMETERED, type Connection } from './connection.js';
import { toJsonValue } from './formats/json-values.js';
import { quotedText, Refusal } from './refusal.js';
import { collectionNamed, collectionsOf } from './tables.js';

/** Characters of a text, or bytes of a blob. */
const SHOWN_LENGTH = 1000;
/** A page ends early after this much, since the host has to hold it. */
const PAGE_BYTES = 1024 * 1024;

export async function listTables(db: Connection): Promise<DataTables> {
  await db.beginReading();
  const tables: DataTable[] = [];
  for (const collection of collectionsOf(db)) {
    const rows = await count(db, matching(collection));
    const { name, kind } = collection;
    tables.push({ name, kind, rows, columns: columnsOf(collection) });
  }
  return { tables };
}

export async function listRows(db: Connection, name: string, query: RowsQuery): Promise<DataRows> {
  await db.beginReading();
  const collection = collectionNamed(db, name);
  const source = matching(collection, query.search);
  const sql =
    `SELECT ${collection.table.columns.map(startOf).join(', ')} ${source.sql} ` +
    `ORDER BY ${ordering(collection, query)} LIMIT ${query.limit} OFFSET ${query.offset}`;
  const total = await count(db, source);
  const found = total === 0 ? [] : await db.rows({ sql, params: source.params });

  const rows: Record<string, unknown>[] = [];
  const cut: { row: number; column: string }[] = [];
  let bytes = 0;
  for (const stored of found) {
    if (bytes > PAGE_BYTES) break;
    bytes += sizeOf(stored);
    const cells = collection.present(stored);
    const show = (field: Field, cell: Cell): unknown => {
      const start = shortened(cell);
      if (start === undefined) return toJsonValue(field, cell);
      cut.push({ row: rows.length, column: field.name });
      return field.type === 'any' ? start : toJsonValue(field, start);
    };
    rows.push(
      Object.fromEntries(
        collection.fields.map((field, at) => [field.name, show(field, cells[at] ?? null)]),
      ),
    );
  }
  const end = query.offset + rows.length;
  const next = end < total ? end : null;
  return { table: collection.name, columns: columnsOf(collection), rows, cut, total, next };
}

async function count(db: Connection, { sql, params }: Statement): Promise<number> {
  if (!db.isSetUp) return 0;
  const [row] = await db.rows({ sql: `SELECT COUNT(*) ${sql}`, params });
  return Number(row?.[0]);
}

/** FROM and WHERE, for rows with a text that holds `search` or a number that it spells. */
function matching({ table, live }: Collection, search = ''): Statement {
  const sql = `FROM ${table.from} WHERE ${live}`;
  if (search === '') return { sql, params: [] };
  const text = toStoredText(toBytes(search), UNMETERED);
  const tests = table.columns.flatMap((column): Statement[] => {
    if (storedAs(column) === 'text') return [holding(table.spelling, readSql(column), text, false)];
    if (storedAs(column) !== 'number' || !/^-?\d{1,20}(\.\d{1,20})?$/.test(search)) return [];
    if (column.type === 'bigint') return [{ sql: `${readSql(column)} = ?`, params: [search] }];
    const number = Number(search);
    return isRounded(search, number) ? [] : [{ sql: `${column.sql} = ?`, params: [number] }];
  });
  return {
    sql: `${sql} AND (${tests.map((test) => test.sql).join(' OR ')})`,
    params: tests.flatMap(({ params }) => params),
  };
}

function ordering(collection: Collection, { order_by: name, order }: RowsQuery): string {
  const field = name === undefined ? undefined : fieldNamed(collection, name);
  if (name !== undefined && !field)
    throw new Refusal('invalid', `cannot sort: ${quotedText(name)} ${noSuchField(collection)}`);
  const { queries } = collection.table.spelling;
  const desc = order === 'desc';
  const keys = field?.stored.map(({ sql }) => queries.sortNullable(sql, desc)) ?? [];
  return [...keys, `${collection.order}${desc ? ' DESC' : ''}`].join(', ');
}

/** One more than is shown, which tells whether there is more. */
function startOf(column: Column): string {
  if (storedAs(column) === 'number' || column.type === 'datetime') return readSql(column);
  // SQLite makes NULL of a part of an empty blob.
  return `coalesce(substr(${column.sql}, 1, ${SHOWN_LENGTH + 1}), ${column.sql})`;
}

/** Undefined for a value that is shown whole. */
function shortened(cell: Cell): Cell | undefined {
  if (cell === null || typeof cell === 'number' || cell.length <= SHOWN_LENGTH) return undefined;
  if (typeof cell !== 'string') return cell.subarray(0, SHOWN_LENGTH);
  const characters = [...cell];
  return characters.length > SHOWN_LENGTH ? characters.slice(0, SHOWN_LENGTH).join('') : undefined;
}

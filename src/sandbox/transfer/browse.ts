// Looking at a plugin's data: its tables, a page of rows, and one whole value.
import type {
  CutValue,
  DataRows,
  DataTable,
  DataTables,
  RowsQuery,
  ValueQuery,
} from '../../protocol/plugin-data.js';
import type { TransferResults } from '../../protocol/transfer.js';
import { sizeOf, type Cell, type Statement } from '../../storage/lane/driver.js';
import { isRounded } from '../data/numerals.js';
import { holding } from '../data/query/letters.js';
import { fromStoredText, toStoredText } from '../data/stored-text.js';
import { readSql, sizeSql, storedAs, type Column } from '../data/table.js';
import { toBytes } from '../lua/index.js';
import { columnsOf, fieldNamed, noSuchField, type Collection, type Field } from './collection.js';
import { UNMETERED, type Connection } from './connection.js';
import { toJsonValue } from './formats/json-values.js';
import { quotedText, Refusal } from './refusal.js';
import { appendToSpool } from './spool.js';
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
  const { table, fields, order } = collection;
  const sorted =
    query.order_by === undefined ? undefined : knownField(collection, query.order_by, 'sort');
  const source = matching(collection, query.search);
  const total = await count(db, source);
  const places = await placesOf(db, collection, { ...query, source, sorted, total });
  const selected = [...table.columns.map(startOf), ...fields.map(({ stored }) => sizeSql(stored))];
  const sql =
    `SELECT ${selected.join(', ')} FROM ${table.from} WHERE ${order} IN (${places.map(() => '?').join()}) ` +
    `ORDER BY ${ordering(collection, sorted, query.order === 'desc')}`;
  const page = pageOf(collection, places.length > 0 ? await db.rows({ sql, params: places }) : []);
  const end = query.offset + page.rows.length;
  const next = end < total ? end : null;
  return { table: collection.name, columns: columnsOf(collection), ...page, total, next };
}

/** Writes the bytes of one text or blob to the spool. That of a key is its JSON. */
export async function spoolValue(
  db: Connection,
  name: string,
  { key, column }: ValueQuery,
): Promise<TransferResults['value']> {
  await db.beginReading();
  const collection = collectionNamed(db, name);
  const wanted = knownField(collection, column, 'read');
  const stored = wanted.stored.find((each) => storedAs(each) !== 'number');
  if (!stored) throw new Refusal('invalid', `${wanted.name} holds numbers, which a page has whole`);
  // A page has only the start of a long key.
  const known = shortened(key) === undefined ? collection.key.sql : startOf(collection.key);
  const sql = `SELECT ${readSql(stored)} ${matching(collection).sql} AND ${known} = ? LIMIT 2`;
  const found = db.isSetUp ? await db.rows({ sql, params: [key] }) : [];
  if (found.length > 1) throw new Refusal('conflict', 'several ids begin alike; export the table');
  const cell = found[0]?.[0] ?? null;
  if (cell === null || typeof cell === 'number')
    throw new Refusal('missing', 'the value is no longer there; its row was changed or deleted');
  const isStoredText = typeof cell === 'string' && wanted.type !== 'any';
  await appendToSpool(isStoredText ? Buffer.from(fromStoredText(cell), 'latin1') : cell);
  return { table: collection.name, column: wanted.name };
}

function knownField(collection: Collection, name: string, verb: string): Field {
  const found = fieldNamed(collection, name);
  if (found) return found;
  throw new Refusal('invalid', `cannot ${verb}: ${quotedText(name)} ${noSuchField(collection)}`);
}

/**
 * Where the rows of a page are, by `collection.order`. To sort and pass over these alone costs the
 * same however wide the rows are, and from the nearer end the last page costs what the first does.
 */
function placesOf(
  db: Connection,
  collection: Collection,
  page: RowsQuery & { source: Statement; sorted: Field | undefined; total: number },
): Promise<Cell[]> {
  const { source, sorted, total, offset } = page;
  const limit = Math.min(page.limit, total - offset);
  if (limit <= 0) return Promise.resolve([]);
  const after = total - offset - limit;
  const order = ordering(collection, sorted, (page.order === 'desc') !== after < offset);
  const sql = `SELECT ${collection.order} ${source.sql} ORDER BY ${order} LIMIT ${limit} OFFSET ${Math.min(offset, after)}`;
  return db.rows({ sql, params: source.params }).then((rows) => rows.flat());
}

/** Each of `found` has the start of every stored column, and then the size of every field. */
function pageOf(
  collection: Collection,
  found: readonly Cell[][],
): Pick<DataRows, 'rows' | 'keys' | 'cut' | 'overflowed'> {
  const { fields, table, key } = collection;
  const rows: Record<string, unknown>[] = [];
  const keys: string[] = [];
  const cut: CutValue[] = [];
  const overflowed: Omit<CutValue, 'bytes'>[] = [];
  let bytes = 0;
  for (const selected of found) {
    if (bytes > PAGE_BYTES) break;
    bytes += sizeOf(selected);
    const storedIn = (column: Column): Cell => selected[table.columns.indexOf(column)] ?? null;
    const cells = collection.present(selected.map((cell) => (isInfinite(cell) ? 0 : cell)));
    const show = (field: Field, at: number): unknown => {
      const [cell, place] = [cells[at] ?? null, { row: rows.length, column: field.name }];
      if (field.stored.map(storedIn).some(isInfinite)) {
        overflowed.push(place);
        return null;
      }
      const start = shortened(cell);
      if (start === undefined) return toJsonValue(field, cell);
      cut.push({ ...place, bytes: Number(selected[table.columns.length + at]) });
      return field.type === 'any' ? start : toJsonValue(field, start);
    };
    keys.push(String(storedIn(key)));
    rows.push(Object.fromEntries(fields.map((field, at) => [field.name, show(field, at)])));
  }
  return { rows, keys, cut, overflowed };
}

function isInfinite(cell: Cell): boolean {
  return cell === Infinity || cell === -Infinity;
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
  const inJson = new Set([text, escapedInJson(text)]);
  const tests = table.columns.flatMap((column): Statement[] => {
    if (storedAs(column) === 'text')
      return [...(column.type === 'json' ? inJson : [text])].map((spelling) =>
        holding(table.spelling, readSql(column), spelling, false),
      );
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

/** As `json.encode` writes it, so that `Tom & Jerry` is found in a key's value too. */
function escapedInJson(text: string): string {
  return JSON.stringify(text)
    .slice(1, -1)
    .replace(
      /[<>&\u2028\u2029]/g,
      (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
}

/** `desc` gives the exact reverse, NULLs and ties included. */
function ordering(collection: Collection, sorted: Field | undefined, desc: boolean): string {
  const { queries } = collection.table.spelling;
  const keys = sorted?.stored.map(({ sql }) => queries.sortNullable(sql, desc)) ?? [];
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

// `modula_events`, the one table of ours in a host's own database. It is a stored format, and its
// SQL is what SQLite, PostgreSQL and MySQL share.
import { newUlid } from '../../storage/ulid.js';
import type { Listener } from '../after/after-events.js';

/** Runs one statement on the host's own connection, with a `?` for each parameter. */
export type HostSql = (sql: string, params: string[]) => unknown;

/** One write, and who is to hear of it. */
export interface Entry {
  readonly listeners: readonly Listener[];
  readonly data: string;
}

/** An entry as it was found. It has no `entry` if this release cannot read it. */
export interface Found {
  readonly id: string;
  readonly rowIds: readonly string[];
  readonly entry: Entry | undefined;
}

interface Row {
  readonly id: string;
  readonly data: string;
}

const FORMAT = 1;
/** Fits MySQL's TEXT, and makes a number of rows a bound on bytes. */
const PART_CHARS = 60_000;
const PAGE_ROWS = 200;
/** A row's id is its entry's ULID, then its part's number and the number of parts. */
const ROW_ID = /^([0-9A-Z]{26})\d{5}(\d{5})$/;

/** It is stored as ASCII, so that no character set can refuse or change it. */
export async function insertEntry(execute: HostSql, entry: Entry): Promise<void> {
  const text = JSON.stringify({ format: FORMAT, ...entry }).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const id = newUlid();
  const parts = Math.ceil(text.length / PART_CHARS);
  for (let part = 0; part < parts; part++) {
    await execute('INSERT INTO modula_events (id, data) VALUES (?, ?)', [
      id + [part, parts].map((number) => String(number).padStart(5, '0')).join(''),
      text.slice(part * PART_CHARS, (part + 1) * PART_CHARS),
    ]);
  }
}

/** The whole table, oldest first, a page at a time. An entry that lacks a part is passed over. */
export async function* pages(query: HostSql): AsyncGenerator<Found[]> {
  let begun: Row[] = [];
  for (let after: string | undefined = ''; after !== undefined;) {
    const sql = `SELECT id, data FROM modula_events WHERE id > ? ORDER BY id LIMIT ${PAGE_ROWS}`;
    const rows = rowsOf(await query(sql, [after]));
    const found: Found[] = [];
    for (const row of rows) {
      const [, id = row.id, parts = 1] = ROW_ID.exec(row.id) ?? [];
      if (!begun[0]?.id.startsWith(id)) begun = [];
      if (begun.push(row) < Number(parts)) continue;
      found.push({ id, rowIds: begun.map((one) => one.id), entry: entryOf(begun) });
      begun = [];
    }
    if (found.length > 0) yield found;
    after = rows.length < PAGE_ROWS ? undefined : rows.at(-1)?.id;
  }
}

/** By id, since a row that sorts among these may not have been committed yet. */
export async function deleteEntries(query: HostSql, found: readonly Found[]): Promise<void> {
  const ids = found.flatMap(({ rowIds }) => rowIds);
  await query(`DELETE FROM modula_events WHERE id IN (${ids.map(() => '?').join()})`, ids);
}

function entryOf(rows: readonly Row[]): Entry | undefined {
  try {
    const stored = JSON.parse(rows.map(({ data }) => data).join('')) as Entry & { format: number };
    return stored.format === FORMAT ? stored : undefined;
  } catch {
    return undefined;
  }
}

/** Drivers give rows, `{rows}` or `[rows, fields]`. */
function rowsOf(result: unknown): Row[] {
  const list = Array.isArray(result) ? result : (result as { rows?: unknown } | undefined)?.rows;
  const rows: unknown = Array.isArray(list) && Array.isArray(list[0]) ? list[0] : list;
  const isRow = (row: Partial<Row> | null): row is Row =>
    typeof row?.id === 'string' && typeof row.data === 'string';
  if (Array.isArray(rows) && rows.every(isRow)) return rows;
  throw new TypeError('queryHost must resolve to the rows of a SELECT, as objects');
}

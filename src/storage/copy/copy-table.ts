import type Sqlite from 'better-sqlite3';
import type { Sql, SqlValue } from '../database.js';
import { quote } from '../postgres/names.js';
import { quoted } from '../query/names.js';
import { SQLITE_SPELLING } from '../sqlite/spelling.js';

const BATCH_VALUES = 20_000;
const BATCH_BYTES = 4 * 1024 * 1024;

export interface TableProgress {
  readonly table: string;
  readonly copied: number;
  readonly total: number;
}

export interface TableCopy {
  readonly from: Sqlite.Database;
  readonly to: Sql;
  /** Called after each batch. `copied` reaches `total` once, when the count has been checked. */
  progress(state: TableProgress): void;
}

/**
 * Copies a table's rows in the order they were inserted, a batch at a time, into the empty table
 * that the SQL name `target` stands for. Throws unless both then have the same number.
 * With `only`, it takes just those columns, of the rows that have an `id`.
 */
export async function copyTable(
  { from, to, progress }: TableCopy,
  name: string,
  target: string,
  table = name,
  only?: string,
): Promise<void> {
  try {
    const source = only
      ? `(SELECT ${only} FROM ${quoted(name)} WHERE id IS NOT NULL)`
      : quoted(name);
    const order = only ? 'id' : '_rowid_';
    const total = Number(from.prepare(`SELECT count(*) FROM ${source}`).pluck().get());
    const declared = from.prepare(`SELECT * FROM ${source}`).columns();
    // As a JavaScript number, a `bigint` would lose digits.
    const list = declared.map(({ name: column, type }) =>
      type === SQLITE_SPELLING.tables.types.bigint
        ? `CAST(${quoted(column)} AS TEXT)`
        : quoted(column),
    );
    const select = from
      .prepare<[], SqlValue[]>(`SELECT ${list.join()} FROM ${source} ORDER BY ${order}`)
      .raw();
    const columns = declared.map((column) => quote(column.name));
    const row = `(${columns.map(() => '?').join()})`;
    let copied = 0;
    for (const batch of batches(select.iterate())) {
      const values = batch.map(() => row).join();
      copied += await to.execute(
        `INSERT INTO ${target} (${columns.join()}) VALUES ${values}`,
        batch.flat(),
      );
      if (copied < total) progress({ table, copied, total });
    }
    const [stored] = await to.query<{ count: number }>(`SELECT count(*) FROM ${target}`);
    if (stored?.count !== total)
      throw new Error(`it has ${total} rows, but ${stored?.count} arrived`);
    progress({ table, copied, total });
  } catch (cause) {
    throw new Error(`cannot copy ${table}: ${(cause as Error).message}`, { cause });
  }
}

function* batches(rows: Iterable<SqlValue[]>): Generator<SqlValue[][]> {
  let batch: SqlValue[][] = [];
  let bytes = 0;
  for (const row of rows) {
    batch.push(row);
    for (const value of row)
      bytes += typeof value === 'string' || value instanceof Uint8Array ? value.length : 8;
    if (bytes < BATCH_BYTES && batch.length * row.length < BATCH_VALUES) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}

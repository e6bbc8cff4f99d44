import type { DataFormat, ExportResult } from '../../protocol/plugin-data.js';
import type { Cell } from '../../storage/lane/driver.js';
import { sizeSql } from '../data/table.js';
import type { Collection } from './collection.js';
import type { Connection } from './connection.js';
import { csvHeader, csvLines } from './formats/csv-writer.js';
import { jsonLines } from './formats/json-lines.js';
import { position, Refusal } from './refusal.js';
import { appendToSpool, MAX_ROW_LENGTH, MAX_ROW_MB } from './spool.js';
import { collectionNamed } from './tables.js';

const PAGE_ROWS = 1000;
const PAGE_BYTES = 2 * 1024 * 1024;

/** Writes a whole collection to the spool, as of one moment. */
export async function exportRows(
  db: Connection,
  name: string,
  format: DataFormat,
): Promise<ExportResult> {
  await db.beginReading();
  const collection = collectionNamed(db, name);
  const { fields } = collection;
  if (format === 'csv') await appendToSpool(csvHeader(fields));
  let rows = 0;
  for await (const page of pagesOf(db, collection)) {
    const text = (format === 'csv' ? csvLines : jsonLines)(fields, page.map(collection.present));
    rows += page.length;
    // A row that large has a page to itself. An import would refuse it.
    if (Buffer.byteLength(text) > MAX_ROW_LENGTH)
      throw new Refusal('conflict', `it takes more than ${MAX_ROW_MB} MiB`, position(rows));
    await appendToSpool(text);
  }
  return { table: collection.name, rows };
}

/** Rows may be of any size, so their sizes are read first, and decide where each page ends. */
export async function* pagesOf(db: Connection, collection: Collection): AsyncGenerator<Cell[][]> {
  const { table, order, live } = collection;
  const size = sizeSql(table.columns);
  const from = `FROM ${table.from} WHERE ${live}`;
  const page = `SELECT ${table.allColumns} ${from} AND ${order} BETWEEN ? AND ? ORDER BY ${order}`;
  for (let after: Cell[] = []; db.isSetUp;) {
    const rest = after.length > 0 ? `${from} AND ${order} > ?` : from;
    const sizes = await db.rows({
      sql: `SELECT ${order}, ${size} ${rest} ORDER BY ${order} LIMIT ${PAGE_ROWS}`,
      params: after,
    });
    if (sizes.length === 0) return;
    for (const params of rangesOf(sizes)) yield await db.rows({ sql: page, params });
    after = [sizes.at(-1)?.[0] ?? null];
  }
}

function rangesOf(sizes: readonly Cell[][]): [first: Cell, last: Cell][] {
  const ranges: [Cell, Cell][] = [];
  let bytes = 0;
  for (const [key = null, size] of sizes) {
    const open = ranges.at(-1);
    bytes += Number(size);
    if (open && bytes <= PAGE_BYTES) open[1] = key;
    else {
      ranges.push([key, key]);
      bytes = Number(size);
    }
  }
  return ranges;
}

import type { RowValues } from '../../data/query/row-values.js';
import { sizeOf } from '../../../storage/lane/driver.js';
import { cellSql } from '../../data/table.js';
import type { Collection } from '../collection.js';
import type { Connection } from '../connection.js';
import { BATCH_BYTES, BATCH_ROWS } from '../import/row-writer.js';
import { identity } from '../import/write.js';
import { convertRow } from './convert-row.js';
import { Report } from './findings.js';
import type { FittedTable } from './fit-table.js';
import { SpooledRows } from './spooled-rows.js';

/** Whether every row of the upload is here with the same values, in those of the tables that exist. */
export async function isAlreadyHere(
  db: Connection,
  tables: readonly FittedTable[],
): Promise<boolean> {
  if (tables.some(({ before, after }) => before && before.columns.length < after.columns.length))
    return false;
  const spooled = new SpooledRows();
  // A value that needs a decision is not compared, so a second run needs none of the first one's flags.
  const unheard = new Report();
  for (const table of tables) {
    const batch: RowValues[] = [];
    let bytes = 0;
    for await (const data of spooled.of(table.incoming)) {
      if (!table.before) continue;
      const row = convertRow(table, data, unheard);
      bytes += sizeOf(row.cells);
      if (batch.push(row) < BATCH_ROWS && bytes < BATCH_BYTES) continue;
      if (!(await areStored(db, table.collection, batch.splice(0)))) return false;
      bytes = 0;
    }
    if (!(await areStored(db, table.collection, batch))) return false;
  }
  await spooled.requireEnd();
  return true;
}

async function areStored(
  db: Connection,
  { table, key }: Collection,
  rows: readonly RowValues[],
): Promise<boolean> {
  if (rows.length === 0) return true;
  const params = rows.map((row) => row.cell(key.name) ?? null);
  const from = `FROM ${table.from} WHERE ${key.sql} IN (${params.map(() => '?').join()})`;
  const stored = await db.rows({
    sql: `SELECT ${table.columns.map(cellSql).join()} ${from}`,
    params,
  });
  const byId = new Map(stored.map((cells) => [cells[table.columns.indexOf(key)], cells]));
  return rows.every(({ columns, cells }, at) => {
    const found = byId.get(params[at]);
    return (
      found !== undefined &&
      columns.every(
        (column, index) =>
          identity(cells[index]) === identity(found[table.columns.indexOf(column)]),
      )
    );
  });
}

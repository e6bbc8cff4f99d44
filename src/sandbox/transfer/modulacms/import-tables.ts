import type { Fingerprints, ImportedTable } from '../../../protocol/modulacms-import.js';
import type { IncomingTables, TablesImport } from '../../../protocol/modulacms-import.js';
import { plain } from '../../../storage/lane/driver.js';
import type { Connection } from '../connection.js';
import { RowWriter } from '../import/row-writer.js';
import { Refusal } from '../refusal.js';
import { tableCollection } from '../tables.js';
import { isAlreadyHere } from './already-here.js';
import { convertRow } from './convert-row.js';
import { Report, rowCount } from './findings.js';
import { fingerprint } from './fingerprints.js';
import { fitTable, type FittedTable } from './fit-table.js';
import { makeRoom, restoreKeys } from './reshape.js';
import { SpooledRows } from './spooled-rows.js';

/** A table, and what it held here before the import. */
interface Found extends FittedTable {
  readonly rows: number;
  readonly seeded: boolean;
}

/**
 * Puts the spooled rows in place of those that `on_init` seeds, in one transaction, which commits
 * only once `prepared` resolves. Any other row here refuses the import, unless it is to `replace`.
 */
export async function importTables(
  db: Connection,
  { incoming, seeds }: { incoming: IncomingTables; seeds: Fingerprints },
  prepared: () => Promise<void>,
): Promise<TablesImport> {
  await db.beginWriting();
  const fit = (tables: IncomingTables['tables'], report: Report): FittedTable[] =>
    tables.map((table) => fitTable(db, table, incoming.name_length, report));
  const found: Found[] = [];
  for (const table of fit(incoming.tables, new Report()))
    found.push(await lookAt(db, table, seeds));
  const isHere = !incoming.replace && (await isAlreadyHere(db, found));
  const written = found.filter(({ before }) => !(isHere && before));
  if (written.length === 0)
    return { outcome: 'unchanged', tables: found.map(kept), obstacles: [], notes: [] };

  const report = new Report();
  fit(
    written.map((table) => table.incoming),
    report,
  );
  if (!incoming.replace) protect(db, written, report);
  if (report.obstacles.isEmpty) await makeRoom(db, written);
  const spooled = new SpooledRows();
  const tables: ImportedTable[] = [];
  for (const table of found) {
    const rows = spooled.of(table.incoming);
    if (written.includes(table)) tables.push(await write(db, table, rows, report));
    else {
      while (!(await rows.next()).done);
      tables.push(kept(table));
    }
  }
  await spooled.requireEnd();
  if (!report.obstacles.isEmpty)
    return { outcome: 'refused', tables: [], obstacles: report.obstacles.all, notes: [] };

  await restoreKeys(db, report);
  if (!incoming.dry_run) {
    await prepared();
    await db.commit();
  }
  return { outcome: 'imported', tables, obstacles: [], notes: report.notes.all };
}

async function countRows(db: Connection, { collection }: FittedTable): Promise<number> {
  const [row] = await db.rows(plain(`SELECT count(*) FROM ${collection.table.from}`));
  return Number(row?.[0]);
}

async function lookAt(db: Connection, table: FittedTable, seeds: Fingerprints): Promise<Found> {
  if (!table.before) return { ...table, rows: 0, seeded: false };
  const rows = await countRows(db, table);
  const here = tableCollection(db.place, table.before);
  const seed = seeds.find((one) => one.table === here.name && one.rows === rows && rows > 0);
  const seeded = seed !== undefined && seed.digest === (await fingerprint(db, here)).digest;
  return { ...table, rows, seeded };
}

function kept({ collection, incoming, rows }: Found): ImportedTable {
  return { name: collection.name, source_rows: incoming.rows, rows, replaced: 0, seeded: false };
}

function protect({ place }: Connection, tables: readonly Found[], { obstacles }: Report): void {
  const used = tables
    .filter(({ rows, seeded }) => rows > 0 && !seeded)
    .map(({ collection, rows }) => `${rowCount(rows)} in ${collection.name}`);
  if (used.length > 0)
    obstacles.add(
      `The plugin already has data here (${used.join(', ')}), which is neither what the source holds nor just what its on_init makes. ` +
        `To delete that data and import in its place, run "modula backup <folder>" and then pass --replace ${place.plugin}`,
    );
}

/** After an obstacle it only reads on, so that one run finds them all. */
async function write(
  db: Connection,
  table: Found,
  rows: AsyncIterable<unknown[]>,
  report: Report,
): Promise<ImportedTable> {
  const { collection, incoming, seeded } = table;
  const { obstacles, notes } = report;
  const refused = (error: unknown): void => {
    if (!(error instanceof Refusal) || error.where === undefined) throw error;
    obstacles.add(
      `${incoming.source}, ${error.where}: ${error.message}. Correct that row in the source, or take the rule out of the plugin and reload it.`,
    );
  };
  if (obstacles.isEmpty) {
    const deleted = await db.run(plain(`DELETE FROM ${collection.table.shape.sql}`));
    if (deleted !== table.rows)
      throw new Refusal('conflict', `the plugin wrote to ${collection.name} meanwhile; try again`);
  }
  const writer = new RowWriter(db, collection, 'fail');
  let number = 0;
  for await (const data of rows) {
    const values = convertRow(table, data, report);
    if (obstacles.isEmpty) await writer.add({ number: ++number, values }).catch(refused);
  }
  if (obstacles.isEmpty) await writer.finish().catch(refused);
  if (!obstacles.isEmpty) return kept(table);

  await db.index(table.after, (text) => notes.add(text));
  const stored = await countRows(db, table);
  if (stored !== incoming.rows)
    throw new Refusal(
      'conflict',
      `${incoming.source} has ${incoming.rows} rows, but ${stored} were stored`,
    );
  return { ...kept(table), rows: stored, replaced: table.rows, seeded };
}

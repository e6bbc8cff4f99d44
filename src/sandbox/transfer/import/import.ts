import type { ImportOptions, ImportResult } from '../../../protocol/plugin-data.js';
import { plain } from '../../../storage/lane/driver.js';
import type { Connection } from '../connection.js';
import { readCsv } from '../formats/csv-reader.js';
import { decodeFile } from '../formats/encoding.js';
import { readJsonLines } from '../formats/json-lines.js';
import { Notes } from '../notes.js';
import { position } from '../refusal.js';
import { readSpool } from '../spool.js';
import { collectionNamed } from '../tables.js';
import { RowWriter } from './row-writer.js';

/** Stores the spooled file in one transaction, which commits only once `prepared` resolves. */
export async function importRows(
  db: Connection,
  name: string,
  options: ImportOptions,
  prepared: () => Promise<void>,
): Promise<ImportResult> {
  await db.beginWriting();
  const collection = collectionNamed(db, name);
  // A key that has expired is in nobody's way.
  if (collection.kind === 'kv')
    await db.run(plain(`DELETE FROM ${collection.table.from} WHERE NOT ${collection.live}`));

  const notes = new Notes();
  const text = decodeFile(readSpool, options, notes);
  const rows =
    options.format === 'csv'
      ? readCsv(text, collection, options.decimal, notes)
      : readJsonLines(text, collection);
  const writer = new RowWriter(db, collection, options.on_conflict);
  for await (const row of rows) {
    const values = collection.store(row);
    if (values) await writer.add({ number: row.number, values });
    else {
      writer.counts.skipped++;
      notes.add('expired', () => `${position(row.number)}: the key has expired, and is skipped`);
    }
  }
  await writer.finish();
  if (collection.definition)
    await db.index(collection.definition, (text) => notes.add('search', () => text));
  // A failed export to standard output leaves just such a file.
  if (Object.values(writer.counts).every((count) => count === 0))
    notes.add('none', () => 'the file has no rows');

  if (!options.dry_run) {
    await prepared();
    await db.commit();
  }
  return { table: collection.name, ...writer.counts, dry_run: options.dry_run, notes: notes.all };
}

// Tells the rows that `on_init` seeds from those that somebody would miss.
import { createHash } from 'node:crypto';
import type { Fingerprints } from '../../../protocol/modulacms-import.js';
import type { Collection } from '../collection.js';
import type { Connection } from '../connection.js';
import { pagesOf } from '../export.js';
import { collectionsOf } from '../tables.js';

/** A ULID or a time, which each run of `on_init` makes anew. */
const FRESH = /\b[0-7][0-9A-HJKMNP-TV-Z]{25}\b|\b\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z/g;

export async function takeFingerprints(db: Connection): Promise<Fingerprints> {
  await db.beginReading();
  const all: Fingerprints[number][] = [];
  for (const collection of collectionsOf(db))
    if (collection.kind === 'table') all.push(await fingerprint(db, collection));
  return all;
}

export async function fingerprint(
  db: Connection,
  collection: Collection,
): Promise<Fingerprints[number]> {
  let [rows, sum] = [0, 0n];
  for await (const page of pagesOf(db, collection)) {
    for (const row of page) {
      const cells = row.map((cell) => (Buffer.isBuffer(cell) ? cell.toString('hex') : cell));
      const hash = createHash('sha256').update(JSON.stringify(cells).replace(FRESH, '*'));
      sum += BigInt(`0x${hash.digest('hex')}`);
      rows++;
    }
  }
  return { table: collection.name, rows, digest: sum.toString(16) };
}

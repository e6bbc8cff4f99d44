import type { Config } from '../config/schema.js';
import { backendOf, storageTarget } from '../storage/backends.js';
import type { Database } from '../storage/database.js';
import { storageAt } from '../storage/open.js';

/** Reads from the host's database, and creates nothing: before the first start there are no rows. */
export async function readStored<Row>(
  config: Config,
  read: (db: Database) => Promise<Row[]>,
): Promise<Row[]> {
  const storage = storageAt(storageTarget(config));
  if (storage.missingFile() !== undefined) return [];
  const db = await storage.open();
  try {
    return (await storage.isSetUp?.(db)) === false ? [] : await read(db);
  } catch (error) {
    if (backendOf(db.dialect).hostSql.isMissingTable(error as Error)) return [];
    throw error;
  } finally {
    await db.close();
  }
}

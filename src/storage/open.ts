import type { SiteStorage } from './backend.js';
import type { Database } from './database.js';
import { postgresStorage } from './postgres/storage.js';
import { sqliteStorage } from './sqlite/storage.js';
import type { StorageTarget } from './target.js';

/** Opens nothing, and loads neither database's package, until it is used. */
export function storageAt(target: StorageTarget): SiteStorage {
  return target.dialect === 'sqlite' ? sqliteStorage(target) : postgresStorage(target);
}

/** Connects to the host's database. */
export function openDatabase(target: StorageTarget): Promise<Database> {
  return storageAt(target).open();
}

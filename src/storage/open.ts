import type { LaneAccess, SiteStorage } from './backend.js';
import type { Database } from './database.js';
import { postgresLanes, postgresStorage } from './postgres/storage.js';
import { laneAccess } from './sqlite/own-folders.js';
import { sqliteStorage } from './sqlite/storage.js';
import type { LaneTarget, StorageTarget } from './target.js';

/** Opens nothing, and loads neither database's package, until it is used. */
export function storageAt(target: StorageTarget): SiteStorage {
  return target.dialect === 'sqlite' ? sqliteStorage(target) : postgresStorage(target);
}

export function laneAccessAt(target: LaneTarget): LaneAccess {
  return target.dialect === 'sqlite' ? laneAccess(target) : postgresLanes(target);
}

/** Connects to the host's database. */
export function openDatabase(target: StorageTarget): Promise<Database> {
  return storageAt(target).open();
}

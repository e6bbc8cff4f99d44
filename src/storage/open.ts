import type { Database } from './database.js';
import { openPostgres } from './postgres/database.js';
import { openSqlite } from './sqlite/database.js';
import type { StorageTarget } from './target.js';

/** Connects to the host's database. */
export function openDatabase(target: StorageTarget): Promise<Database> {
  return target.dialect === 'sqlite' ? openSqlite(target.file) : openPostgres(target.url);
}

import type { Database } from './database.js';
import { openSqlite } from './sqlite-database.js';
import type { StorageTarget } from './target.js';

/** Connects to the host's database. */
export function openDatabase(target: StorageTarget): Promise<Database> {
  if (target.dialect === 'sqlite') return openSqlite(target.file);
  return Promise.reject(new Error('db_driver "postgres" is not supported'));
}

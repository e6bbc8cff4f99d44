import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { makePrivate } from '../private-mode.js';
import { isBusy } from './faults.js';
import { createPrivate, filesOf } from './files.js';
import { pluginDataFolder, type SqliteTarget } from './target.js';

/**
 * The claim is an open transaction on an empty database beside the real one. That is a lock of the
 * operating system's, which no child inherits and which ends with the process, however that ends.
 */
export function claimFiles(target: SqliteTarget): () => void {
  const { file } = target;
  let lock: Sqlite.Database | undefined;
  try {
    createPrivate(file);
    const lockFile = `${realpathSync(file)}-lock`;
    createPrivate(lockFile);
    lock = new Sqlite(lockFile, { timeout: 0 });
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN IMMEDIATE');
    checkOtherNames(file);
  } catch (cause) {
    lock?.close();
    throw new Error(
      isBusy(cause)
        ? `another server is already using ${file}; stop it, or change "db_url". Several servers need PostgreSQL`
        : `cannot open the database ${file}: ${(cause as Error).message}`,
      { cause },
    );
  }
  const folder = pluginDataFolder(target);
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    makePrivate(folder);
    for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' }))
      makePrivate(join(folder, name));
  }
  return () => void lock.close();
}

/** Throws SQLITE_BUSY if the file is open through a hard link, which has a lock file of its own. */
function checkOtherNames(file: string): void {
  const [, , shm] = filesOf(file);
  if (statSync(file).nlink === 1 || existsSync(shm)) return;
  const db = new Sqlite(file, { timeout: 0 });
  try {
    db.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE');
  } finally {
    db.close();
  }
}

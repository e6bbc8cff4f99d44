import { existsSync, realpathSync, statSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { hasModulacmsTables, ModulacmsDatabaseError, OUR_SIGN } from '../../modulacms/signature.js';
import { whenUnlocked } from '../database.js';
import { faultOf, isBusy } from '../faults.js';
import { filesOf } from '../files.js';
import { tablesOf } from '../tables.js';
import { openPrivateCopy } from './private-copy.js';

/** Throws if the file is a database of ModulaCMS. Either way it changes no data, and adds no file. */
export async function refuseModulacmsFile(file: string): Promise<void> {
  const tables = await tablesIn(file).catch((cause: Error): string[] => {
    // Whoever goes on to open a file that cannot be read meets the same fault, and words it.
    if (faultOf(cause)) return [];
    throw new Error(`cannot open the database ${file}: ${cause.message}`, { cause });
  });
  if (hasModulacmsTables(tables) && !tables.includes(OUR_SIGN))
    throw new ModulacmsDatabaseError(file, file);
}

async function tablesIn(file: string): Promise<string[]> {
  const stats = existsSync(file) ? statSync(file) : undefined;
  // SQLite would take an empty file for a new database, and delete its log.
  if (!stats?.isFile() || stats.size === 0) return [];
  const [, hasLog = false, hasIndex] = filesOf(file).map(existsSync);
  if (existsSync(`${realpathSync(file)}-journal`) || (hasLog && !hasIndex))
    return inCopy(file).catch(() => inPlace(file, { readonly: true }));
  // As it closes, a writer moves a log into the file, and only a writer removes a log that it made.
  return inPlace(file, { readonly: hasLog, alone: !hasLog && stats.nlink > 1 }).catch(
    (error: unknown) => {
      if (faultOf(error) === 'damaged' || !(faultOf(error) || isBusy(error))) throw error;
      return inCopy(file).catch(() => Promise.reject(error));
    },
  );
}

/** `alone` is for a file that may be open under another name, which would keep a new log from going. */
async function inPlace(
  file: string,
  { readonly, alone }: { readonly: boolean; alone?: boolean },
): Promise<string[]> {
  const db = new Sqlite(file, { readonly, fileMustExist: true, timeout: 0 });
  try {
    if (!alone) return await whenUnlocked(() => tablesOf(db));
    db.pragma('locking_mode = EXCLUSIVE');
    return tablesOf(db);
  } finally {
    db.close();
  }
}

async function inCopy(file: string): Promise<string[]> {
  const { db, close } = await openPrivateCopy(file);
  try {
    return tablesOf(db);
  } finally {
    close();
  }
}

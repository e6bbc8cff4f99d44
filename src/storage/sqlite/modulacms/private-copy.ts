// SQLite cannot read a database and leave it just as it was: it makes a log and an index beside
// the file, and tidies up after a crash. So another program's database is read from a copy.
import { constants, existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import { chmod, copyFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { ALL_PAGES } from '../backup.js';

/** The file, and those that may hold a part of it. The log's index is made anew from the log. */
const PARTS = ['', '-wal', '-journal'];
/** Longer than a tick of the clock that dates files, so that a write during the copy shows. */
const TICK_MS = 25;
const LOCKED_FOR_MS = 10_000;

export interface PrivateCopy {
  readonly db: Sqlite.Database;
  readonly close: () => void;
}

/** Opens a copy of all that was committed to `file` at one moment. */
export async function openPrivateCopy(file: string): Promise<PrivateCopy> {
  const folder = await mkdtemp(join(tmpdir(), 'modula-source-'));
  const copy = join(folder, 'copy.db');
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  let db: Sqlite.Database | undefined;
  const close = (): void => {
    db?.close();
    remove();
  };
  try {
    const real = realpathSync(file);
    if (!(await copyAtRest(real, copy))) await copyInUse(real, copy);
    db = new Sqlite(copy);
    db.pragma('journal_mode = MEMORY');
    // Without a name, it is not left behind however this process ends.
    if (process.platform !== 'win32') remove();
    return { db, close };
  } catch (cause) {
    close();
    if (!/^(ENOSPC|SQLITE_FULL)$/.test((cause as NodeJS.ErrnoException).code ?? '')) throw cause;
    throw new Error(`${tmpdir()} has no room for a copy of it; make room there, or set TMPDIR`, {
      cause,
    });
  }
}

/** False, with nothing copied, if the database was written to meanwhile. */
async function copyAtRest(file: string, copy: string): Promise<boolean> {
  const state = (): string =>
    PARTS.map((part) => statSync(file + part, { bigint: true, throwIfNoEntry: false }))
      .map((stats) => `${stats?.ino} ${stats?.size} ${stats?.mtimeNs}`)
      .join();
  const before = state();
  await sleep(TICK_MS);
  try {
    for (const part of PARTS.filter((each) => existsSync(file + each))) {
      await copyFile(file + part, copy + part, constants.COPYFILE_FICLONE);
      await chmod(copy + part, 0o600);
    }
  } catch (error) {
    // A journal lasts only as long as its transaction.
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
  if (state() === before) return true;
  for (const part of PARTS) await rm(copy + part, { force: true });
  return false;
}

/** The program that is writing to it has made all the files that a reader needs. */
async function copyInUse(file: string, copy: string): Promise<void> {
  const db = new Sqlite(file, { readonly: true, timeout: LOCKED_FOR_MS });
  try {
    // A backup that meets a lock reports success, so the lock is taken first.
    db.exec('BEGIN; PRAGMA schema_version');
    await db.backup(copy, { progress: () => ALL_PAGES });
  } finally {
    db.close();
  }
}

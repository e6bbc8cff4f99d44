import type { Fault } from '../database.js';

/** The `SQLITE_...` code of an error, if it is SQLite's. */
export function sqliteCode(error: unknown): string | undefined {
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' && code.startsWith('SQLITE_') ? code : undefined;
}

export function isBusy(error: unknown): boolean {
  return /^SQLITE_(BUSY|PROTOCOL)/.test(sqliteCode(error) ?? '');
}

const FAULTS: Readonly<Record<string, Fault>> = {
  FULL: 'full',
  READONLY: 'read-only',
  PERM: 'read-only',
  CORRUPT: 'damaged',
  NOTADB: 'damaged',
  IOERR: 'failing',
  CANTOPEN: 'failing',
};

/** What an error of SQLite's says about the storage, if the statement is not to blame. */
export function faultOf(error: unknown): Fault | undefined {
  return FAULTS[sqliteCode(error)?.split('_')[1] ?? ''];
}

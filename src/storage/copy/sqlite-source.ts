import Sqlite from 'better-sqlite3';

/**
 * Opens a file that no other process has open, and keeps them out until it is closed. Whatever a
 * running server wrote during a copy, or after it, would be left behind.
 */
export function openAlone(file: string): Sqlite.Database {
  let db: Sqlite.Database | undefined;
  try {
    db = new Sqlite(file, { timeout: 0, fileMustExist: true });
    db.pragma('locking_mode = EXCLUSIVE');
    db.exec('BEGIN EXCLUSIVE; COMMIT');
    return db;
  } catch (cause) {
    db?.close();
    const busy = cause instanceof Sqlite.SqliteError && cause.code.startsWith('SQLITE_BUSY');
    throw new Error(
      busy
        ? `${file} is in use; stop the server first, since what it writes from now on would not be copied`
        : `cannot open the database ${file}: ${(cause as Error).message}`,
      { cause },
    );
  }
}

import { existsSync, rmSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { StorageError } from '../../lane/errors.js';
import { createPrivate, filesOf } from '../files.js';

/** A write that met a full disk has taken all that was left, but for what was freed since. */
const ROOM_BYTES = 256 * 1024;

/** Makes sure that a plugin's file is there. */
export function createDataFile(file: string): void {
  try {
    // Lanes that still have a deleted file open would share its log with the new one.
    const [, wal, shm] = filesOf(file);
    if (existsSync(shm) && !existsSync(file))
      for (const stale of [wal, shm]) rmSync(stale, { force: true });
    createPrivate(file);
  } catch (error) {
    // Only the code, since the message would show a path of the host.
    const { code } = error as NodeJS.ErrnoException;
    throw new StorageError('failing', `cannot create the file or folder for plugin data (${code})`);
  }
}

/** SQLite has one error for a full disk and for a file at its quota. This tells them apart. */
export function diskHasRoom(file: string): boolean {
  try {
    const { bavail, bsize } = statfsSync(dirname(file));
    return bavail * bsize >= ROOM_BYTES;
  } catch {
    return false;
  }
}

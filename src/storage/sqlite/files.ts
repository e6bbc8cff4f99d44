// A database is three files. Never open an existing one with `fs` in a process that uses it:
// closing any descriptor of a file drops every lock that the process has on it.
import { closeSync, existsSync, mkdirSync, openSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Fault } from '../database.js';
import { makePrivate } from '../private-mode.js';

/** The file, its log and the log's index, which SQLite keeps beside the target of a symbolic link. */
export function filesOf(file: string): [file: string, wal: string, shm: string] {
  const real = existsSync(file) ? realpathSync(file) : file;
  return [file, `${real}-wal`, `${real}-shm`];
}

/** Creates the file for its owner alone, or makes it so. SQLite gives the other two the same mode. */
export function createPrivate(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  if (!existsSync(file)) closeSync(openSync(file, 'a', 0o600));
  for (const path of filesOf(file)) makePrivate(path);
}

/** Undefined if nothing can be reached at the path. */
export function inodeOf(path: string): bigint | undefined {
  try {
    return statSync(path, { bigint: true }).ino;
  } catch {
    return undefined;
  }
}

/**
 * Returns a check that the paths still lead to the files that they do now. SQLite goes on writing
 * to a deleted file without a word, and all of that is lost.
 */
export function pinned(paths: readonly string[]): () => Fault | undefined {
  const known = paths.map((path) => ({ path, inode: inodeOf(path) }));
  return () => {
    for (const { path, inode } of known) {
      const now = inodeOf(path);
      if (inode !== undefined && now !== inode) return now === undefined ? 'missing' : 'replaced';
    }
    return undefined;
  };
}

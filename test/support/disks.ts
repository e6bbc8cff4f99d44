// Ways to break a server's storage.
import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { atEnd, tempFolder } from './cms.js';
import { childrenOf } from './processes.js';

/** A file system of 4 MiB, or undefined where this user may not mount one. */
export function smallDisk() {
  const folder = tempFolder();
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', folder]).status !== 0)
    return undefined;
  atEnd(() => void execFileSync('umount', ['--lazy', folder]));
  const filler = join(folder, 'filler');
  return {
    folder,
    fill() {
      try {
        writeFileSync(filler, Buffer.alloc(4 * 2 ** 20));
      } catch (error) {
        if (error.code !== 'ENOSPC') throw error;
      }
    },
    free: () => rmSync(filler),
  };
}

/** Lets no file of a server or its lanes grow. It needs no privilege; undefined without `prlimit`. */
export function sizeLimit() {
  if (spawnSync('prlimit', ['--version']).status !== 0) return undefined;
  const limit = ({ process: { pid } }, bytes) => {
    for (const one of [{ pid }, ...childrenOf(pid)])
      spawnSync('prlimit', [`--pid=${one.pid}`, `--fsize=${bytes}:`]);
  };
  return {
    folder: tempFolder(),
    fill: (cms) => limit(cms, 1),
    free: (cms) => limit(cms, 'unlimited'),
  };
}

/** Overwrites the first page of a table in an SQLite file, and leaves the rest readable. */
export function damage(file, table) {
  const db = new Sqlite(file);
  db.pragma('wal_checkpoint(TRUNCATE)');
  const page = db.prepare('SELECT rootpage FROM sqlite_master WHERE name = ?').pluck().get(table);
  db.close();
  const fd = openSync(file, 'r+');
  writeSync(fd, Buffer.alloc(4096, 0xff), 0, 4096, (page - 1) * 4096);
  closeSync(fd);
}

import { resolve } from 'node:path';
import type { Backend } from '../backend.js';
import { isPostgresUrl } from '../postgres/url.js';
import type { StorageKeys } from '../target.js';
import { SQLITE_SPELLING } from './spelling.js';
import type { SqliteTarget } from './target.js';

function problem(url: string): string | undefined {
  if (isPostgresUrl(url)) return 'db_url is a postgres:// URL; set db_driver to "postgres"';
  if (url !== ':memory:') return undefined;
  return 'db_url is ":memory:"; it must be a file, since plugins run in other processes';
}

function target(keys: StorageKeys): SqliteTarget {
  return { dialect: 'sqlite', file: keys.db_url };
}

export const SQLITE: Backend = {
  oneWriter: true,
  nowMs: SQLITE_SPELLING.nowMs,
  spelling: () => SQLITE_SPELLING,
  hostSql: {
    serial: 'INTEGER PRIMARY KEY AUTOINCREMENT',
    // A transaction has the write lock from its start.
    beginMigrations: () => Promise.resolve(),
    lockWrites: () => Promise.resolve(),
    isMissingTable: ({ message }) => message.includes('no such table'),
  },
  address: { problem, absolute: (url, folder) => resolve(folder, url), target, laneTarget: target },
  isServer: false,
  lanePackage: 'better-sqlite3',
};

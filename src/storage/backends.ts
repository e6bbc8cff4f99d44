import type { Backend } from './backend.js';
import type { Dialect } from './database.js';
import { POSTGRES } from './postgres/backend.js';
import type { Spelling } from './query/spelling.js';
import { SQLITE } from './sqlite/backend.js';
import type { StorageKeys, StorageTarget } from './target.js';

const BACKENDS: Readonly<Record<Dialect, Backend>> = { sqlite: SQLITE, postgres: POSTGRES };

export function backendOf(dialect: Dialect): Backend {
  return BACKENDS[dialect];
}

export function spellingAt(target: StorageTarget): Spelling {
  return backendOf(target.dialect).spelling('schema' in target ? target.schema : undefined);
}

export function storageTarget(keys: StorageKeys): StorageTarget {
  return backendOf(keys.db_driver).address.target(keys);
}

import type { Fault } from '../database.js';

/** A failed statement or a bad query. `db` and `core` hand it to Lua as `nil, message`. */
export class DataError extends Error {}

/** The machine's storage failed the statement, through no fault of the plugin's. */
export class StorageError extends DataError {
  constructor(
    readonly fault: Fault,
    detail?: string,
  ) {
    super(`the storage is ${fault}${detail ? `: ${detail}` : ''}`);
  }
}

export function overQuota(megabytes: number): DataError {
  return new DataError(`the plugin's data has reached plugin_max_db_mb (${megabytes} MiB)`);
}

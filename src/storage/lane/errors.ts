/** A failed statement or a bad query. `db` and `core` hand it to Lua as `nil, message`. */
export class DataError extends Error {}

export function overQuota(megabytes: number): DataError {
  return new DataError(`the plugin's data has reached plugin_max_db_mb (${megabytes} MiB)`);
}

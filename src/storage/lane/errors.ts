/** A failed statement or a bad query. `db` and `core` hand it to Lua as `nil, message`. */
export class DataError extends Error {}

/** A table or column that this lane does not know, though another may just have made it. */
export class UnknownNameError extends DataError {}

export function overQuota(megabytes: number): DataError {
  return new DataError(`the plugin's data has reached plugin_max_db_mb (${megabytes} MiB)`);
}

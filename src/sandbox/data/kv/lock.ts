import { now } from '../../../protocol/clock.js';
import { placed } from '../../../storage/query/names.js';
import { newUlid } from '../../../storage/ulid.js';
import { LuaError, type Step } from '../../lua/index.js';
import type { Statement } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import type { DataCall } from '../data-call.js';

/** Covers the time between a call's deadline and its end. */
const GRACE_MS = 1000;
const RENEWALS_PER_TTL = 3;

/**
 * Runs `work` while this call owns the row of `key` in `_locks`. Undefined if another does.
 * The row outlives a dead holder by `ttlMs` at most, and never by much more than its deadline.
 */
export function* withLock<T>(
  call: DataCall,
  key: string,
  ttlMs: number,
  work: () => Step<T>,
): Step<T | undefined> {
  const session = call.data;
  const { place, driver, kv } = session.store;
  const table = `${placed(place, '_locks')} AS held`;
  const clock = place.spelling.nowMs;
  const owner = newUlid();
  call.fixDeadline();
  const restOfCall = call.deadline - now() + GRACE_MS;
  const leaseMs = Math.min(ttlMs, restOfCall);
  const mine = 'WHERE key = ? AND owner = ?';
  const unlock = { sql: `DELETE FROM ${table} ${mine}`, params: [key, owner] };
  const extension = (ms: number): Statement => ({
    sql: `UPDATE ${table} SET expires_at = ${clock} + ? ${mine} AND expires_at < ${clock} + ?`,
    params: [ms, key, owner, ms],
  });
  // No renewal gets through while the holder's own transaction has the write lock.
  const outlastTransaction = extension(restOfCall);
  let renewal: NodeJS.Timeout | undefined;

  // Listed first, since the call can end after the row is written and before it hears so.
  const cleanUp = (): Promise<void> => {
    clearInterval(renewal);
    return driver.detached(unlock);
  };
  session.cleanUps.add(cleanUp);
  kv.purgeIfDue(call);
  const taken = yield* session.run(call, {
    sql:
      `INSERT INTO ${table} (key, owner, expires_at) VALUES (?, ?, ${clock} + ?) ` +
      'ON CONFLICT (key) DO UPDATE SET owner = excluded.owner, expires_at = excluded.expires_at ' +
      `WHERE held.expires_at <= ${clock}`,
    params: [key, owner, leaseMs],
  });
  if (taken === 0) {
    session.cleanUps.delete(cleanUp);
    return undefined;
  }
  // A patient call may be delayed past its deadline. Inside a transaction nobody else can touch the row.
  if ((leaseMs < restOfCall || call.patient) && !session.inTransaction) {
    const renew = (): void => void driver.detached(extension(leaseMs));
    session.preparations.add(outlastTransaction);
    renewal = setInterval(renew, leaseMs / RENEWALS_PER_TTL);
  }

  function* free(): Step<void> {
    session.preparations.delete(outlastTransaction);
    try {
      yield* session.run(call, unlock);
      clearInterval(renewal);
      session.cleanUps.delete(cleanUp);
    } catch (error) {
      // The outcome of `work` matters more, and the clean-up tries again when the call ends.
      if (!(error instanceof DataError || error instanceof LuaError)) throw error;
    }
  }

  let result: T;
  try {
    result = yield* work();
  } catch (error) {
    if (error instanceof LuaError) yield* free();
    throw error;
  }
  yield* free();
  return result;
}

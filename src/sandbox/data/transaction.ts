import type { Args } from '../boundary/args.js';
import { DatabaseDownValue, RefusalValue } from '../boundary/error-values.js';
import { call as callLua, LuaError, toBytes, type LuaValue, type Step } from '../lua/index.js';
import { DataError } from '../../storage/lane/errors.js';
import type { DataCall } from './data-call.js';

/** `db.transaction`: `true, nil`, or `false` and the first thing that went wrong. */
export function* transaction(call: DataCall, args: Args): Step<LuaValue[]> {
  const body = args.fn(0);
  const session = call.data;
  if (session.transaction) throw args.error('transactions cannot be nested');
  const state: DataCall['data']['transaction'] & { begun?: true } = {};
  try {
    yield* session.atomically(call, function* () {
      state.begun = true;
      session.transaction = state;
      try {
        yield* callLua(body, []);
      } finally {
        session.transaction = undefined;
      }
      if (state.failure !== undefined) throw new DataError(state.failure);
    });
    for (const work of state.afterCommit ?? []) work();
    return [true, undefined];
  } catch (error) {
    if (call.phase === 'migration' && (error instanceof DataError || error instanceof LuaError)) {
      session.doom(error.message);
      throw error instanceof LuaError ? error : args.error(error.message);
    }
    if (error instanceof DataError) return [false, toBytes(error.message)];
    if (!(error instanceof LuaError) || !state.begun) throw error;
    if (error.value instanceof RefusalValue || error.value instanceof DatabaseDownValue)
      throw error;
    // After a failed write, an accident such as indexing nil only hides the cause.
    if (state.failure !== undefined && !error.deliberate) return [false, toBytes(state.failure)];
    return [false, error.value];
  }
}

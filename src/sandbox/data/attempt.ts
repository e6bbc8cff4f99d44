import type { Args } from '../boundary/args.js';
import { LuaError, toBytes, type HostResult, type Step } from '../lua/index.js';
import { DataError } from '../../storage/lane/errors.js';
import type { DataCall } from './data-call.js';
import { UnknownNameError } from './table.js';

type Work = (call: DataCall, args: Args) => Step<HostResult>;

/** What a failure does beyond its message: a failed `write` dooms the open `db.transaction`. */
type Kind = 'read' | 'write';

function settle(
  kind: Kind,
  work: Work,
  fail: (call: DataCall, message: string) => HostResult,
): Work {
  return function* (call, args) {
    for (let fresh = false; ; fresh = true) {
      try {
        return yield* work(call, args);
      } catch (error) {
        if (!(error instanceof DataError)) throw error;
        // Names are looked up before any statement runs, so trying again repeats nothing.
        if (error instanceof UnknownNameError && !fresh) {
          call.data.store.catalog.expire();
          continue;
        }
        const message = `${args.caller}: ${error.message}`;
        if (kind === 'write') call.data.doom(message);
        return fail(call, message);
      }
    }
  };
}

/** A function whose failure is logged, and returned as `nil, message`. */
export function returning(kind: Kind, work: Work): Work {
  return settle(kind, work, (call, message) => {
    call.log('warn', message);
    return [undefined, toBytes(message)];
  });
}

/** A function whose failure raises. */
export function raising(kind: Kind, work: Work): Work {
  return settle(kind, work, (_, message) => {
    throw new LuaError(message);
  });
}

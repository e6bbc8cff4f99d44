import type { Args } from '../boundary/args.js';
import type { FunctionDefinition } from '../binding/definition.js';
import type { Call } from '../call/call.js';
import { LuaError, toBytes, type HostResult, type Step } from '../lua/index.js';
import { DataError, UnknownNameError } from '../../storage/lane/errors.js';

type Work = (call: Call, args: Args) => Step<HostResult>;

/** What a failure does beyond its message: a failed `write` dooms the open `db.transaction`. */
type Kind = 'read' | 'write';

function settle(kind: Kind, work: Work, fail: (call: Call, message: string) => HostResult): Work {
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
export function returning(kind: Kind, work: Work): FunctionDefinition['run'] {
  return settle(kind, work, (call, message) => {
    call.log('warn', message);
    return [undefined, toBytes(message)];
  });
}

/** A function whose failure raises. */
export function raising(kind: Kind, work: Work): FunctionDefinition['run'] {
  return settle(kind, work, (_, message) => {
    throw new LuaError(message);
  });
}

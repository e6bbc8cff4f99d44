import type { Args } from '../boundary/args.js';
import { LuaError, toBytes, type HostResult, type Step } from '../lua/index.js';
import { DataError } from '../../storage/lane/errors.js';
import type { DataCall } from './data-call.js';
import { UnknownNameError } from './table.js';

type Work<Call extends DataCall> = (call: Call, args: Args) => Step<HostResult>;

/** What a failure does beyond its message: a failed `write` dooms the open `db.transaction`. */
type Kind = 'read' | 'write';

/** How either database says that a statement names what is no longer there. */
const MISSING_NAME = /no such (table|column)|has no column|does not exist/;

/** A lane that has missed a migration then fails as an outage, and not with the plugin's fault. */
function* checkMigration(call: DataCall): Step<void> {
  try {
    yield* call.data.checkMigration(call);
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
}

function settle<Call extends DataCall>(
  kind: Kind,
  work: Work<Call>,
  fail: (call: DataCall, message: string) => HostResult,
): Work<Call> {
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
        if (!fresh && MISSING_NAME.test(message)) yield* checkMigration(call);
        // A migration that went on after any failure could drop what it had failed to carry over.
        const migrating = call.phase === 'migration';
        if (kind === 'write' || migrating) call.data.doom(message);
        if (migrating) throw new LuaError(message);
        return fail(call, message);
      }
    }
  };
}

/** A function whose failure is logged, and returned as `nil, message`. */
export function returning<Call extends DataCall>(kind: Kind, work: Work<Call>): Work<Call> {
  return settle(kind, work, (call, message) => {
    call.log('warn', message);
    return [undefined, toBytes(message)];
  });
}

/** A function whose failure raises. */
export function raising<Call extends DataCall>(kind: Kind, work: Work<Call>): Work<Call> {
  return settle(kind, work, (_, message) => {
    throw new LuaError(message);
  });
}

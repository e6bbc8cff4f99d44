// setfenv and getfenv. Only Lua functions have an environment, so neither reaches the host's.
import { type LClosure, lobject } from '#fengari';
import { builtins } from '../engine/host-function.js';
import { currentRealm } from '../engine/realm.js';
import { currentThread } from '../engine/thread.js';
import { frameAtLevel } from '../engine/trace.js';
import { LuaError } from '../values/errors.js';
import { spend } from '../values/meter.js';
import { isFunction, type LuaValue } from '../values/values.js';
import { type Args, badArgument, integerAt, tableAt } from './arguments.js';

/** Finding a function's environment among its upvalues costs about this many instructions. */
const LOOKUP_WORK = 30;

/** The Lua function that runs at `level`. Undefined for a host function. */
export function closureAtLevel(level: number): LClosure | undefined {
  if (level < 0) throw badArgument(0, 'level must be non-negative');
  const frame = frameAtLevel(currentThread(), level);
  if (!frame) throw badArgument(0, 'invalid level');
  if (frame === 'tail')
    throw new LuaError(`no function environment for tail call at level ${level}`);
  return frame.func.value instanceof lobject.LClosure ? frame.func.value : undefined;
}

/** The first argument is a function or a level. */
function subjectOf(args: Args, fallback?: number): LClosure | 'thread' | undefined {
  spend(LOOKUP_WORK);
  const [given] = args;
  if (isFunction(given)) return given instanceof lobject.LClosure ? given : undefined;
  const level = integerAt(args, 0, fallback);
  return level === 0 ? 'thread' : closureAtLevel(level);
}

export const environmentLibrary: Readonly<Record<string, LuaValue>> = builtins({
  getfenv(args) {
    const realm = currentRealm();
    const subject = subjectOf(args, 1);
    return typeof subject === 'object' ? realm.environmentOf(subject) : realm.environment;
  },
  setfenv(args) {
    const realm = currentRealm();
    const environment = tableAt(args, 1);
    const subject = subjectOf(args);
    if (!subject) throw new LuaError("'setfenv' cannot change environment of given object");
    if (subject === 'thread') {
      realm.environment = environment;
      return [];
    }
    realm.setEnvironment(subject, environment);
    return subject;
  },
});

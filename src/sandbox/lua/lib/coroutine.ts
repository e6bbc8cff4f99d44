import { ldo, type State } from '#fengari';
import { LuaError } from '../values/errors.js';
import { builtins, suspending } from '../engine/host-function.js';
import { newCoroutine, resume } from '../engine/steps.js';
import { currentThread, Thread } from '../engine/thread.js';
import type { LuaValue } from '../values/values.js';
import { type Args, badArgument, functionAt } from './arguments.js';

function coroutineAt(args: Args, index: number): Thread {
  const value = args[index];
  if (!(value instanceof Thread)) throw badArgument(index, 'coroutine expected');
  return value;
}

/** The innermost of the plugin's own coroutines. */
function runningCoroutine(): Thread | undefined {
  let thread: Thread | undefined = currentThread();
  while (thread && !thread.isCoroutine) thread = thread.parent;
  return thread;
}

function yieldValues(L: State): number {
  const coroutine = runningCoroutine();
  if (!coroutine) throw new LuaError('attempt to yield from outside a coroutine');
  if (coroutine !== L || L.nny > 0) {
    throw new LuaError('attempt to yield across a callback of a library or host function');
  }
  return ldo.lua_yieldk(L, L.top - L.ci.funcOff - 1, undefined, null);
}

export const coroutineLibrary: Readonly<Record<string, LuaValue>> = {
  yield: yieldValues,
  resume: suspending(function* (args) {
    const coroutine = coroutineAt(args, 0);
    try {
      return [true, ...(yield* resume(coroutine, args.slice(1))).values];
    } catch (error) {
      if (error instanceof LuaError) return [false, error.value];
      throw error;
    }
  }),
  ...builtins({
    create: (args) => newCoroutine(functionAt(args, 0)),
    running: runningCoroutine,
    status(args) {
      const coroutine = coroutineAt(args, 0);
      if (coroutine.phase !== 'active') return coroutine.phase;
      return coroutine === runningCoroutine() ? 'running' : 'normal';
    },
    wrap(args) {
      const coroutine = newCoroutine(functionAt(args, 0));
      return suspending(function* (values) {
        return (yield* resume(coroutine, values)).values;
      });
    },
  }),
};

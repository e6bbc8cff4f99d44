// pcall and xpcall. They work on the stack, so that Lua can yield through them.
import { type Continuation, ldo, lstate, type State } from '#fengari';
import { push, read, slotAt, YIELDED } from '../engine/thread.js';
import { XPCALL } from '../engine/trace.js';
import { anyAt } from './arguments.js';

const ALL_RESULTS = -1;

/** Calls the function at `base`. `finish` finds its results, or the error, from `base` up. */
function protect(L: State, base: number, finish: Continuation): number {
  const run = (): void => ldo.luaD_call(L, base, ALL_RESULTS);
  if (L.nny > 0) return finish(L, ldo.luaD_pcall(L, run, null, base, 0), base);
  // An error or a yield unwinds the JS stack, and fengari then calls `finish` itself.
  const frame = L.ci;
  frame.c_k = finish;
  frame.c_ctx = frame.extra = base;
  frame.callstatus |= lstate.CIST_YPCALL;
  run();
  frame.callstatus &= ~lstate.CIST_YPCALL;
  return finish(L, YIELDED, base);
}

/** Returns `succeeded` from the slot below `base`, and everything above it. */
function report(L: State, base: number, succeeded: boolean): number {
  slotAt(L, base - 1).setraw(succeeded);
  return L.top - base + 1;
}

const finishCall: Continuation = (L, status, base) => report(L, base as number, status <= YIELDED);

const finishHandler: Continuation = (L, _status, base) => {
  if (L.top === base) push(L, undefined);
  L.top = (base as number) + 1;
  return report(L, base as number, false);
};

/** The handler sits just below the error, ready to be called with it. */
const finishHandled: Continuation = (L, status, base) => {
  if (status <= YIELDED) return report(L, base as number, true);
  L.ci.callstatus ^= XPCALL.RUNNING | XPCALL.HANDLING;
  return protect(L, (base as number) - 1, finishHandler);
};

export function pcall(L: State): number {
  const base = L.ci.funcOff + 1;
  if (L.top === base) anyAt([], 0);
  return protect(L, base, finishCall);
}

/** The handler runs once the stack has unwound; `debug.traceback` still shows where the error was. */
export function xpcall(L: State): number {
  const base = L.ci.funcOff + 1;
  const args = read(L, base, Math.min(L.top - base, 2));
  const handler = anyAt(args, 1);
  L.ci.callstatus |= XPCALL.RUNNING;
  L.top = base;
  push(L, handler);
  push(L, args[0]);
  return protect(L, base + 1, finishHandled);
}

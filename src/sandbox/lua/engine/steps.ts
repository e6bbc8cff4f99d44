// How host code calls Lua and waits. A step yields only to suspend the whole task: it yields the
// promise to wait for, or undefined when preempted. Each thread on the way out yields in turn,
// and is resumed in turn, so the plugin's own coroutines see none of it.
import { ldo, type State } from '#fengari';
import { LuaError } from '../values/errors.js';
import { refuel, spend, throwIfAborted } from '../values/meter.js';
import { recordEnd, stackOverflow } from './raise.js';
import {
  type LuaCoroutine,
  currentThread,
  OK,
  pushAll,
  read,
  running,
  Thread,
  YIELDED,
} from './thread.js';
import { isLuaFrame } from './trace.js';
import type { LuaFunction, LuaValue } from '../values/values.js';

/** Host code that may wait or call back into Lua. Use with `yield*`. */
export type Step<T> = Generator<unknown, T, unknown>;

/** fengari's limit on calls nested on the JS stack, less the one that a resume adds. */
export const MAX_NESTING = 199;
/** Making a thread, or a resume and its yield, costs about as much as this many instructions. */
const SWITCH_WORK = 100;

/** False inside sort comparators, gsub callbacks and the like. */
function canWait(): boolean {
  const { thread } = running;
  return !thread || (thread.nny === 0 && !thread.pinned);
}

/** Raises unless the running Lua code can be suspended. Call it before starting I/O. */
export function requireWait(forWhat: string): void {
  if (canWait()) return;
  throw new LuaError(
    `cannot wait for ${forWhat} inside a sort comparator, a gsub callback or __tostring; fetch the data first`,
  );
}

/** Suspends the task until the promise settles; a plain value comes straight back. */
export function* wait<T>(value: T | Promise<T>): Step<T> {
  if (!(value instanceof Promise)) return value;
  let outcome: PromiseSettledResult<T> | undefined;
  const until = Promise.allSettled([value]).then(([settled]) => {
    outcome = settled;
  });
  requireWait('I/O');
  while (!outcome) yield until;
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}

/** Takes new fuel, and says whether the time slice is over and can end here. */
export function yieldIsDue(): boolean {
  return refuel() && canWait();
}

/** Call between the parts of long work in the host. It meets the deadline, and lets other calls run. */
export function* breathe(): Step<void> {
  if (yieldIsDue()) yield undefined;
}

/** Runs before an instruction when the interpreter is out of fuel. */
export function interrupt(L: State): void {
  if (!yieldIsDue()) return;
  currentThread().pause = { until: undefined };
  L.status = YIELDED;
  L.ci.extra = L.ci.funcOff;
  ldo.luaD_throw(L, YIELDED);
}

function enter(thread: Thread, argumentCount: number): number {
  const { parent } = thread;
  if (parent && parent.nCcalls >= MAX_NESTING) throw stackOverflow();
  // A preempted thread had fetched an instruction that it has yet to run.
  if (isLuaFrame(thread.ci)) thread.ci.l_savedpc--;
  thread.pause = undefined;
  running.thread = thread;
  try {
    return ldo.lua_resume(thread, parent, argumentCount);
  } finally {
    running.thread = parent;
  }
}

/** Passes an abort to the host function that `thread` is paused in, so that it can clean up. */
function abandon(thread: Thread, abort: unknown): void {
  if (!thread.pause || isLuaFrame(thread.ci)) return;
  try {
    (thread.ci.c_ctx as Step<unknown>).throw(abort);
  } catch {
    // It is the same abort, or a failure that the abort outranks.
  }
}

/** Runs a coroutine until it yields or returns. */
export function* resume(
  thread: LuaCoroutine,
  args: readonly LuaValue[],
): Step<{ done: boolean; values: LuaValue[] }> {
  throwIfAborted();
  if (thread.phase !== 'suspended') {
    const state = thread.phase === 'dead' ? 'dead' : 'non-suspended';
    throw new LuaError(`cannot resume ${state} coroutine`);
  }
  spend(SWITCH_WORK + args.length);
  pushAll(thread, args);
  thread.phase = 'active';
  thread.parent = running.thread;
  thread.pinned = !canWait();
  try {
    let status = enter(thread, args.length);
    while (thread.pause) {
      yield thread.pause.until;
      status = enter(thread, 0);
    }
    if (status !== OK && status !== YIELDED) throw thread.failure;
    const first = thread.ci.funcOff + 1;
    const values = read(thread, first, thread.top - first);
    thread.top = first;
    thread.phase = status === OK ? 'dead' : 'suspended';
    return { done: status === OK, values };
  } catch (error) {
    abandon(thread, error);
    recordEnd(thread, error);
    throw error;
  } finally {
    if (thread.phase === 'active') thread.phase = 'dead';
    thread.parent = undefined;
  }
}

export function newCoroutine(body: LuaFunction): LuaCoroutine {
  spend(SWITCH_WORK);
  return new Thread(body, true);
}

/** Calls Lua, time-sliced. A Lua error is thrown as LuaError; rethrowing it keeps value, origin and traceback. */
export function* call(callee: LuaValue, args: readonly LuaValue[]): Step<LuaValue[]> {
  return (yield* resume(new Thread(callee, false), args)).values;
}

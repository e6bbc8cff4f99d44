// Lua threads and their stacks. Each call from the host, and each coroutine, has its own.
import {
  type CallInfo,
  type GlobalState,
  ldo,
  lobject,
  lstate,
  ltm,
  type State,
  type TValue,
} from '#fengari';
import type { LuaError } from '../values/errors.js';
import type { LuaValue } from '../values/values.js';

export const OK = 0;
export const YIELDED = 1;
const FIRST_SLOTS = 32;
/** fengari pushes a metamethod and its operands without asking for room. */
const SPARE_SLOTS = 5;

/** Shared by all VMs: the one thing in it that differs, the metatables of types, is set per task. */
export const globalState: GlobalState = {
  id_counter: 1,
  tmname: Object.keys(ltm.TMS).map((name) => `__${name.slice('TM_'.length).toLowerCase()}`),
  mt: [],
};

export class Thread extends lstate.lua_State {
  /** False for the threads that host calls run on, which Lua never sees. */
  readonly isCoroutine: boolean;
  /** `active` from a resume until it yields, returns or fails, even while its task is suspended. */
  phase: 'suspended' | 'active' | 'dead' = 'suspended';
  /** While active, the thread that resumed it. */
  parent: Thread | undefined = undefined;
  /** A thread further out is in a call that cannot yield. */
  pinned = false;
  /** Set when it has yielded to suspend the task, and not for `coroutine.yield`. */
  pause: { until: unknown } | undefined = undefined;
  /** The last error raised in it. */
  failure: LuaError | undefined = undefined;
  /** The calls that the last error caught by `xpcall` ended, for the traceback of its handler. */
  unwound: { by: CallInfo; lines: string[] } | undefined = undefined;

  constructor(body: LuaValue, isCoroutine: boolean) {
    super(globalState);
    this.isCoroutine = isCoroutine;
    this.stack = [];
    for (let slot = 0; slot < FIRST_SLOTS; slot++) this.stack.push(new lobject.TValue(0, null));
    this.stack_last = FIRST_SLOTS - SPARE_SLOTS;
    this.ci = this.base_ci;
    this.top = 1;
    push(this, body);
  }
}

export type LuaCoroutine = Thread;

export const running: { thread: Thread | undefined } = { thread: undefined };

/** For library code, which only Lua calls. */
export function currentThread(): Thread {
  return running.thread as Thread;
}

export function slotAt(L: State, index: number): TValue {
  return L.stack[index] as TValue;
}

export function box(value: LuaValue): TValue {
  const boxed = new lobject.TValue(0, null);
  boxed.setraw(value);
  return boxed;
}

/** A JS function has room for 20 pushes. */
export function push(L: State, value: LuaValue): void {
  slotAt(L, L.top++).setraw(value);
}

export function pop(L: State): LuaValue {
  return slotAt(L, --L.top).value ?? undefined;
}

export function pushAll(L: State, values: readonly LuaValue[]): void {
  ldo.luaD_checkstack(L, values.length);
  for (let index = 0; index < values.length; index++) push(L, values[index]);
}

export function read(L: State, first: number, count: number): LuaValue[] {
  const values = new Array<LuaValue>(count);
  for (let index = 0; index < count; index++) {
    values[index] = slotAt(L, first + index).value ?? undefined;
  }
  return values;
}

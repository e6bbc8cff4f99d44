// Calls made by generated code. Each has the frame that the interpreter would give it, so errors,
// tracebacks and `debug` cannot tell the difference, and the interpreter can take over at any time.
// A function here returns `null` when the interpreter has to.
import {
  type CallInfo,
  type Instruction,
  type LClosure,
  ldo,
  lhost,
  lobject,
  lstate,
  type Proto,
  type State,
  type TValue,
} from '#fengari';
import { OP, takesOpenValues } from '../engine/bytecode.js';
import type { HostResult, LibraryFunction } from '../engine/host-function.js';
import { yieldIsDue } from '../engine/steps.js';
import { pushAll, read, slotAt } from '../engine/thread.js';
import { spend, throwIfAborted } from '../values/meter.js';
import { type LuaValue, TAG } from '../values/values.js';

/** More values than this go through the Lua stack, which has the limits for them. */
const MOST_VALUES = 64;
/** The slots that a JS function may push to. */
const LIBRARY_SLOTS = 20;

/** Call when the fuel is used up, before the instruction at `pc`. */
export function mustYield(frame: CallInfo, pc: number): boolean {
  frame.l_savedpc = pc + 1;
  if (!yieldIsDue()) return false;
  lhost.fuel = 0;
  return true;
}

function makeRoom(L: State, at: number, slots: number): void {
  L.top = at + 1;
  ldo.luaD_checkstack(L, slots);
}

function openFrame(L: State, caller: CallInfo, at: number, slots: number): CallInfo {
  if (at + slots + 1 >= L.stack_last) makeRoom(L, at, slots);
  const frame = caller.next ?? lstate.luaE_extendCI(L);
  frame.func = slotAt(L, at);
  frame.funcOff = at;
  frame.top = at + 1 + slots;
  return (L.ci = frame);
}

function begin(frame: CallInfo, callee: LClosure): void {
  frame.func.type = TAG.CLOSURE;
  frame.func.value = callee;
  frame.l_base = frame.funcOff + 1;
  frame.l_code = callee.p.code;
  frame.l_savedpc = 0;
}

export function pushFrame(
  L: State,
  caller: CallInfo,
  callee: LClosure,
  at: number,
  wanted: number,
): void {
  const frame = openFrame(L, caller, at, callee.p.maxstacksize);
  frame.nresults = wanted;
  frame.callstatus = lstate.CIST_LUA;
  begin(frame, callee);
}

/** Whether a tail call needs neither a deeper frame, as it first has in the interpreter, nor more stack. */
export function canReplace(L: State, frame: CallInfo, callee: LClosure): boolean {
  return frame.next !== null && frame.top + callee.p.maxstacksize < L.stack_last;
}

export function replaceFrame(L: State, frame: CallInfo, callee: LClosure): void {
  frame.func = slotAt(L, frame.funcOff);
  frame.top = frame.funcOff + 1 + callee.p.maxstacksize;
  frame.callstatus |= lstate.CIST_TAIL;
  begin(frame, callee);
}

/** Calls a function of the standard library, if it is one that cannot yield. */
export function callLibrary(
  L: State,
  caller: CallInfo,
  callee: LuaValue,
  at: number,
  args: LuaValue[] | null,
): HostResult | null {
  const body = typeof callee === 'function' ? (callee as LibraryFunction).plain : undefined;
  if (body === undefined || args === null) return null;
  const frame = openFrame(L, caller, at, LIBRARY_SLOTS);
  frame.func.type = TAG.NATIVE;
  frame.func.value = callee;
  frame.callstatus = 0;
  L.top = at + 1;
  const result = body(args);
  throwIfAborted();
  if (Array.isArray(result)) spend(result.length);
  return result;
}

/** Any call that generated code does not make itself. */
export function call(
  L: State,
  caller: CallInfo,
  callee: LuaValue,
  at: number,
  args: LuaValue[] | null,
  wanted: number,
  depth: number,
): HostResult | null {
  if (!(callee instanceof lobject.LClosure)) return callLibrary(L, caller, callee, at, args);
  const { compiled } = callee.p;
  if (compiled === undefined || args === null) return null;
  slotAt(L, at).setraw(callee);
  L.top = at + 1;
  pushAll(L, args);
  ldo.luaD_precall(L, at, wanted);
  return compiled(L, callee, depth + 1, 1);
}

export function listOf(valuesAndNull: LuaValue[]): LuaValue[] {
  valuesAndNull.pop();
  return valuesAndNull;
}

/** Adds the results of a call, or of `...`, to a list. */
export function join(list: LuaValue[], open: HostResult): LuaValue[] | null {
  if (!Array.isArray(open)) list.push(open);
  else if (open.length > MOST_VALUES) return null;
  else for (let index = 0; index < open.length; index++) list.push(open[index]);
  return list;
}

/** Results that the interpreter has left from `first` to the top of the stack. */
export function openValues(L: State, first: number): HostResult {
  const count = L.top - first;
  lhost.fuel -= count;
  return count === 1 ? (slotAt(L, first).value ?? undefined) : read(L, first, count);
}

export function varargs(L: State, { p }: LClosure): HostResult | null {
  const { l_base: base, funcOff } = L.ci;
  const count = Math.max(base - funcOff - p.numparams - 1, 0);
  if (count === 1) return slotAt(L, base - 1).value ?? undefined;
  return count > MOST_VALUES ? null : read(L, base - count, count);
}

export function closure(L: State, parent: LClosure, index: number): LClosure {
  const proto = parent.p.p[index] as Proto;
  const made = new lobject.LClosure(L, proto.upvalues.length);
  made.p = proto;
  for (let at = 0; at < proto.upvalues.length; at++) {
    const { instack, idx } = proto.upvalues[at] as Proto['upvalues'][number];
    made.upvals[at] = instack ? slotAt(L, L.ci.l_base + idx) : (parent.upvals[idx] as TValue);
  }
  return made;
}

/** Closures keep the slot that they refer to, and the stack gets a new one. */
export function close(stack: TValue[], index: number): void {
  const { type, value } = stack[index] as TValue;
  stack[index] = new lobject.TValue(type, value);
}

/**
 * Leaves `frame` as the interpreter would have it: before the instruction at `pc`, or in the
 * middle of it if that is a call whose own frame has been handed back.
 */
export function handBack(
  L: State,
  frame: CallInfo,
  pc: number,
  registers: readonly (LuaValue | null)[],
  open: HostResult,
): null {
  const { l_code: code, l_base: base } = frame;
  const instruction = code[pc] as Instruction;
  const isCalling = L.ci !== frame;
  const isOpen = !isCalling && takesOpenValues(instruction);
  let count = registers.length;
  if (isCalling) count = instruction.A + (instruction.opcode === OP.TFORCALL ? 3 : 0);
  else if (isOpen) count = (code[pc - 1] as Instruction).A;
  for (let index = 0; index < count; index++) {
    const value = registers[index];
    if (value !== null) slotAt(L, base + index).setraw(value);
  }
  frame.l_savedpc = isCalling ? pc + 1 : pc;
  if (!isCalling) L.top = isOpen ? base + count : frame.top;
  if (isOpen) pushAll(L, Array.isArray(open) ? open : [open]);
  return null;
}

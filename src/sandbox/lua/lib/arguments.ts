// Reads the arguments of library functions, with 5.1's coercions and messages. Indexes start at 0.
import { LuaError } from '../values/errors.js';
import { spend } from '../values/meter.js';
import { formatNumber, parseNumber } from '../values/numbers.js';
import { LuaTable } from '../values/table.js';
import { currentThread } from '../engine/thread.js';
import { calledAs } from '../engine/trace.js';
import { isFunction, type LuaFunction, type LuaValue, typeName } from '../values/values.js';
import { refuseReadOnly } from './read-only.js';

export type Args = readonly LuaValue[];

/** The most values that `unpack` or `string.byte` may return. */
export const MAX_RESULTS = 100_000;

export function badArgument(index: number, problem: string): LuaError {
  const thread = currentThread();
  const callee = calledAs(thread, thread.ci);
  const name = callee?.name ?? '?';
  const number = callee?.kind === 'method' ? index : index + 1;
  if (number === 0) return new LuaError(`calling '${name}' on bad self (${problem})`);
  return new LuaError(`bad argument #${number} to '${name}' (${problem})`);
}

export function wrongType(args: Args, index: number, expected: string): LuaError {
  const found = index < args.length ? typeName(args[index]) : 'no value';
  return badArgument(index, `${expected} expected, got ${found}`);
}

export function anyAt(args: Args, index: number): LuaValue {
  if (index >= args.length) throw badArgument(index, 'value expected');
  return args[index];
}

export function numberAt(args: Args, index: number, fallback?: number): number {
  const value = args[index] ?? fallback;
  const number = typeof value === 'string' ? parseNumber(value) : value;
  if (typeof number !== 'number') throw wrongType(args, index, 'number');
  return number;
}

export function isSmallInteger(value: LuaValue): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

/** Drops the fraction. NaN counts as 0, and the result is always a safe integer. */
export function integerAt(args: Args, index: number, fallback?: number): number {
  const given = args[index] ?? fallback;
  if (isSmallInteger(given)) return given | 0;
  const whole = Math.trunc(numberAt(args, index, fallback)) || 0;
  return Math.max(Math.min(whole, Number.MAX_SAFE_INTEGER), Number.MIN_SAFE_INTEGER);
}

/** Counts the string's size as work, since reading any of it may have to join all of it. */
export function isReadable(value: LuaValue): value is string {
  if (typeof value !== 'string') return false;
  spend(4 + (value.length >> 8));
  return true;
}

export function stringAt(args: Args, index: number, fallback?: string): string {
  const value = args[index] ?? fallback;
  if (typeof value === 'number') return formatNumber(value);
  if (!isReadable(value)) throw wrongType(args, index, 'string');
  return value;
}

export function tableAt(args: Args, index: number): LuaTable {
  const value = args[index];
  if (!(value instanceof LuaTable)) throw wrongType(args, index, 'table');
  return value;
}

/** For functions that write without metamethods. */
export function writableAt(args: Args, index: number): LuaTable {
  const table = tableAt(args, index);
  refuseReadOnly(table);
  return table;
}

/** The second argument of `setmetatable`. */
export function metatableAt(args: Args, index: number): LuaTable | undefined {
  const value = args[index];
  if (value instanceof LuaTable || (value === undefined && index < args.length)) return value;
  throw badArgument(index, 'nil or table expected');
}

export function functionAt(args: Args, index: number): LuaFunction {
  const value = args[index];
  if (!isFunction(value)) throw wrongType(args, index, 'function');
  return value;
}

/** A position in a string of `length` bytes, counted from the end when negative. */
export function fromStart(position: number, length: number): number {
  return position < 0 ? Math.max(length + position + 1, 0) : position;
}

export function positionAt(args: Args, index: number, length: number, fallback?: number): number {
  return fromStart(integerAt(args, index, fallback), length);
}

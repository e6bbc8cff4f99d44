// Lua values as JS sees them.
import { type LClosure, lobject, lstate, type NativeFunction, type State } from '#fengari';
import { toBytes } from '../../../protocol/bytes.js';
import { formatNumber } from './numbers.js';
import { LuaTable } from './table.js';

export type LuaFunction = LClosure | NativeFunction;
/**
 * A string here is always a byte string: one char (0-255) per byte. `undefined` is nil, and a
 * `State` is a coroutine.
 */
export type LuaValue =
  undefined | boolean | number | string | LuaTable | LuaFunction | State | Opaque;

/** Userdata that Lua can hold and compare but not open or forge. `tostring` and `..` give `toString()`. */
export class Opaque {
  /** Keeps other objects from passing as an Opaque with the type checker. */
  declare private readonly opaque: never;

  toString(): string {
    return `userdata: ${address(this)}`;
  }
}

/** What `newproxy` makes: the only userdata that may have a metatable. */
export class Userdata extends Opaque {
  constructor(public metatable: LuaTable | undefined) {
    super();
  }
}

class Null extends Opaque {
  override toString(): string {
    return 'null';
  }
}

/** `json.null` */
export const NULL: Opaque = new Null();

export function isTable(value: LuaValue): value is LuaTable {
  return value instanceof LuaTable;
}

export function isFunction(value: LuaValue): value is LuaFunction {
  return typeof value === 'function' || value instanceof lobject.LClosure;
}

/** The parameters that it names. A host function names none. */
export function parameterCount(fn: LuaFunction): number {
  return fn instanceof lobject.LClosure ? fn.p.numparams : 0;
}

export function isTruthy(value: LuaValue): boolean {
  return value !== undefined && value !== false;
}

/** Some of fengari's type tags: an index into TYPE_NAMES, plus 16 for long strings and JS functions. */
export const TAG = { STRING: 20, CLOSURE: 6, NATIVE: 22 } as const;

export function tagOf(value: LuaValue): number {
  if (typeof value === 'number') return 3;
  if (typeof value === 'string') return TAG.STRING;
  if (value === undefined) return 0;
  if (typeof value === 'boolean') return 1;
  if (typeof value === 'function') return TAG.NATIVE;
  if (value instanceof LuaTable) return 5;
  if (value instanceof lobject.LClosure) return TAG.CLOSURE;
  return value instanceof lstate.lua_State ? 8 : 7;
}

const TYPE_NAMES = 'nil boolean userdata number string table function userdata thread'.split(' ');

/** As Lua's `type`. */
export function typeName(value: LuaValue): string {
  return TYPE_NAMES[tagOf(value) & 15] as string;
}

const addresses = new WeakMap<object, number>();
let lastAddress = 0;

function address(value: object): string {
  const known = addresses.get(value) ?? ++lastAddress;
  addresses.set(value, known);
  return `0x${known.toString(16).padStart(8, '0')}`;
}

/** As `tostring`, without metamethods. */
export function display(value: LuaValue): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return formatNumber(value);
  if (typeof value === 'boolean') return String(value);
  if (value === undefined) return 'nil';
  if (value instanceof Opaque) return toBytes(value.toString());
  return `${typeName(value)}: ${address(value)}`;
}

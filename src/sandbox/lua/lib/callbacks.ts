// Library code calling back into Lua. These calls cannot yield, though they are still metered.
import { ldo, lvm } from '#fengari';
import { spend } from '../values/meter.js';
import { box, currentThread, pop, push, pushAll } from '../engine/thread.js';
import { currentRealm } from '../engine/realm.js';
import { callCompiled } from '../jit/tier.js';
import { display, isTable, type LuaValue } from '../values/values.js';

/** The first result of a call. */
export function callBack(callee: LuaValue, args: readonly LuaValue[]): LuaValue {
  const L = currentThread();
  const result = callCompiled(L, callee, args);
  if (result !== null) return result;
  const base = L.top;
  push(L, callee);
  pushAll(L, args);
  ldo.luaD_callnoyield(L, base, 1);
  return pop(L);
}

/** `table[key]` */
export function index(table: LuaValue, key: LuaValue): LuaValue {
  if (isTable(table) && table.metatable === undefined) return table.get(key);
  const L = currentThread();
  push(L, undefined);
  lvm.luaV_gettable(L, box(table), box(key), L.top - 1);
  return pop(L);
}

/** `left < right` */
export function lessThan(left: LuaValue, right: LuaValue): boolean {
  if (typeof left === 'number' && typeof right === 'number') return left < right;
  if (typeof left === 'string' && typeof right === 'string') {
    spend((left.length + right.length) >> 5);
    return left < right;
  }
  return lvm.luaV_lessthan(currentThread(), box(left), box(right)) === 1;
}

export function tostringHandler(value: LuaValue): LuaValue {
  return currentRealm().metatableOf(value)?.get('__tostring');
}

/** `tostring(value)`, always as a string. */
export function stringify(value: LuaValue): string {
  const handler = tostringHandler(value);
  return display(handler === undefined ? value : callBack(handler, [value]));
}

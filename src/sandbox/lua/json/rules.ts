// What JSON and plain JS data have in common: which tables are arrays, and the limits.
import { LuaError } from '../values/errors.js';
import { reserve, spend } from '../values/meter.js';
import { formatNumber } from '../values/numbers.js';
import type { LuaTable } from '../values/table.js';
import { type LuaValue, NULL, Opaque, typeName } from '../values/values.js';

export const MAX_DEPTH = 200;
/** Stops a table that holds the same subtable many times over, level upon level. */
const MAX_VALUES = 2_000_000;
const VALUES_PER_RESERVE = 4096;
const VALUE_BYTES = 64;
const VALUE_WORK = 8;

export function tooDeep(): LuaError {
  return new LuaError(`JSON may be nested at most ${MAX_DEPTH} levels deep`);
}

/** Meters one conversion and holds it to the limits. */
export class Walk {
  readonly #path: object[] = [];
  #values = 0;

  count(): void {
    spend(VALUE_WORK);
    if (++this.#values % VALUES_PER_RESERVE === 0) reserve(VALUES_PER_RESERVE * VALUE_BYTES);
    if (this.#values > MAX_VALUES) throw new LuaError(`JSON may hold at most ${MAX_VALUES} values`);
  }

  enter(container: object): void {
    if (this.#path.includes(container)) {
      throw new LuaError('cannot encode a cyclic table (one that contains itself) as JSON');
    }
    if (this.#path.push(container) > MAX_DEPTH) throw tooDeep();
  }

  leave(): void {
    this.#path.pop();
  }
}

/** Its keys are exactly 1..n, or it is an empty list. */
export function isArray(table: LuaTable): boolean {
  spend((table.items.length + table.fields.length) >> 2);
  if (table.fields.some((value) => value !== undefined)) return false;
  return table.items.length === 0 ? table.isList : !table.items.includes(undefined);
}

/** The members of a table that is not an array, sorted by name. Of `1` and `"1"`, the string wins. */
export function members(table: LuaTable): [name: string, value: LuaValue][] {
  const found: [string, LuaValue][] = [];
  table.forEach((value, key) => {
    if (typeof key === 'string') found.push([key, value]);
    else if (typeof key !== 'number') {
      throw new LuaError(`cannot encode a ${typeName(key)} key as JSON; use strings or numbers`);
    } else if (table.get(formatNumber(key)) === undefined) found.push([formatNumber(key), value]);
  });
  return found.sort(([left], [right]) => {
    spend(1 + (left.length >> 5));
    return left < right ? -1 : 1;
  });
}

/** Anything but a string or a table. Functions and coroutines are null. */
export function scalar(value: LuaValue): number | boolean | null {
  if (typeof value === 'boolean') return value;
  if (typeof value === 'number') {
    if (Number.isFinite(value)) return value;
    throw new LuaError(`cannot encode ${Number.isNaN(value) ? 'NaN' : 'infinity'} as JSON`);
  }
  if (value instanceof Opaque && value !== NULL) {
    throw new LuaError(`cannot encode ${value.toString()} as JSON`);
  }
  return null;
}

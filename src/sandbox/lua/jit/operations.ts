// What generated code does to tables and strings when its own first try has failed.
// `null` declines, before anything has changed, and the interpreter then runs the instruction.
// Whatever may take long declines once the fuel is gone, so that a time slice ends on time.
import { lhost, type WholeRead } from '#fengari';
import { currentRealm } from '../engine/realm.js';
import { globalState } from '../engine/thread.js';
import { LARGE, reserveConcat } from '../values/meter.js';
import { formatNumber } from '../values/numbers.js';
import { Shape } from '../values/shape.js';
import { LuaTable } from '../values/table.js';
import { type LuaValue, TAG, Userdata } from '../values/values.js';

/** A longer chain of `__index` tables is left to the interpreter. */
const MOST_HOPS = 8;
/** A table with more keys than this takes a shape of its own. */
const MOST_SHARED = 16;

/** One place in a function that names a field. It remembers where the field was. */
export class FieldSite {
  readonly key: string;
  /** Only a guess, to be checked against the table's keys. */
  slot = 0;
  /** The `id` of a shape that has the key in `slot`. */
  #having = 0;
  /** The `id` of a shared shape that lacks it, and so always will. */
  #lacking = 0;
  #grown: { from: Shape<LuaValue>; to: Shape<LuaValue> } | undefined;

  constructor(key: string) {
    this.key = key;
  }

  /** Longer keys are work that the meter must hear of. */
  static suits(key: LuaValue): key is string {
    return typeof key === 'string' && key.length <= 256;
  }

  /** The key's slot in the table, or -1. */
  find({ shape }: LuaTable): number {
    if (shape.id === this.#having) return this.slot;
    return shape.id === this.#lacking ? -1 : this.#search(shape);
  }

  #search(shape: Shape<LuaValue>): number {
    const isThere = this.slot < shape.keys.length && shape.keys[this.slot] === this.key;
    const slot = isThere ? this.slot : shape.find(this.key);
    if (slot >= 0) {
      this.slot = slot;
      this.#having = shape.id;
    } else if (shape.shared) this.#lacking = shape.id;
    return slot;
  }

  read(table: LuaTable): LuaValue {
    const slot = this.find(table);
    return slot < 0 ? undefined : table.fields[slot];
  }

  /** The tables that get their fields here, one after another, go on sharing a shape. */
  write(table: LuaTable, slot: number, value: LuaValue): void {
    const { shape } = table;
    if (slot >= 0 || value === undefined || !shape.shared || shape.keys.length >= MOST_SHARED)
      return table.setSlot(slot, this.key, value);
    if (this.#grown?.from !== shape)
      this.#grown = { from: shape, to: new Shape([...shape.keys, this.key], true) };
    table.extend(this.#grown.to, value);
  }
}

const [INDEX, STRING_INDEX, NEWINDEX] = ['__index', '__index', '__newindex'].map(
  (name) => new FieldSite(name),
) as [FieldSite, FieldSite, FieldSite];

/** Where to look next for a key that `object` lacks: a table, or nowhere. */
function parentOf(object: LuaValue): LuaTable | undefined | null {
  if (object instanceof LuaTable) {
    const handler = object.metatable && INDEX.read(object.metatable);
    return handler === undefined || handler instanceof LuaTable ? handler : null;
  }
  const metatable = typeof object === 'string' ? globalState.mt[TAG.STRING & 15] : undefined;
  const handler = metatable && STRING_INDEX.read(metatable);
  return handler instanceof LuaTable ? handler : null;
}

export function getField(object: LuaValue, site: FieldSite): LuaValue | null {
  let table = object instanceof LuaTable ? object : parentOf(object);
  for (let hops = 0; table && hops < MOST_HOPS; hops++) {
    const value = site.read(table);
    if (value !== undefined) return value;
    table = parentOf(table);
  }
  return table === undefined ? undefined : null;
}

export function get(object: LuaValue, key: LuaValue): LuaValue | null {
  if (lhost.fuel <= 0) return null;
  let table = object instanceof LuaTable ? object : parentOf(object);
  for (let hops = 0; table && hops < MOST_HOPS; hops++) {
    const value = table.get(key);
    if (value !== undefined) return value;
    table = parentOf(table);
  }
  return table === undefined ? undefined : null;
}

function takesAnyKey({ metatable }: LuaTable): boolean {
  return metatable === undefined || NEWINDEX.read(metatable) === undefined;
}

export function set(table: LuaValue, key: LuaValue, value: LuaValue): undefined | null {
  if (!(table instanceof LuaTable) || lhost.fuel <= 0) return null;
  if (!takesAnyKey(table) && table.get(key) === undefined) return null;
  table.set(key, value);
  return undefined;
}

export function setField(table: LuaValue, site: FieldSite, value: LuaValue): undefined | null {
  if (!(table instanceof LuaTable) || lhost.fuel <= 0) return null;
  const slot = site.find(table);
  if (!takesAnyKey(table) && (slot < 0 || table.fields[slot] === undefined)) return null;
  site.write(table, slot, value);
  return undefined;
}

export function setItems(
  table: LuaTable,
  offset: number,
  values: LuaValue[] | null,
): undefined | null {
  if (values === null || lhost.fuel <= 0) return null;
  table.setItems(offset, values);
  return undefined;
}

export function length(table: LuaValue): number | null {
  const isPlain = table instanceof LuaTable && table.metatable?.get('__len') === undefined;
  return isPlain ? table.length() : null;
}

/** `parts` is the caller's to give away. */
export function concat(parts: LuaValue[]): string | null {
  if (lhost.fuel <= 0) return null;
  let [total, longest] = [0, 0];
  for (let index = 0; index < parts.length; index++) {
    let part = parts[index];
    if (typeof part === 'number') part = parts[index] = formatNumber(part);
    else if (typeof part !== 'string') return null;
    total += part.length;
    if (part.length > longest) longest = part.length;
  }
  if (total >= LARGE) reserveConcat(total, longest);
  let joined = parts[0] as string;
  for (let index = 1; index < parts.length; index++) joined += parts[index] as string;
  return joined;
}

export function equal(left: LuaValue, right: LuaValue): boolean | null {
  if (typeof left === 'string') return left.length < LARGE ? left === right : null;
  if (left === right) return true;
  if (typeof right !== 'object' || !(left instanceof LuaTable || left instanceof Userdata))
    return false;
  return left.metatable?.get('__eq') === undefined ? false : null;
}

export function less(left: LuaValue, right: LuaValue): boolean | null {
  if (typeof left !== 'string' || typeof right !== 'string') return null;
  return left.length + right.length < LARGE ? left < right : null;
}

export function lessOrEqual(left: LuaValue, right: LuaValue): boolean | null {
  const isGreater = less(right, left);
  return isGreater === null ? null : !isGreater;
}

export function hides(value: LuaTable, read: WholeRead): boolean {
  return currentRealm().hides(value, read);
}

import { LuaError } from './errors.js';
import { LARGE, materialize, outOfMemory, reserve, spend } from './meter.js';
import { Shape } from './shape.js';
import type { LuaValue } from './values.js';

/** For each part of a table. V8's Map holds at most twice this. */
const MAX_ENTRIES = 2 ** 23;
const ITEM_BYTES = 12;
const FIELD_BYTES = 48;
/** The meter hears of a part once it has this many entries. */
const UNCOUNTED = 128;
const NO_KEYS = new Shape<LuaValue>([], true);

/** For a value under a new key. One that replaces another stays lazy, to keep appending cheap. */
function admit(value: LuaValue): void {
  if (typeof value === 'string' && value.length >= LARGE) materialize(value);
}

/** Call before a part that holds `count` entries takes `value` as one more. */
function makeRoom(count: number, entryBytes: number, value: LuaValue): void {
  admit(value);
  if (count < UNCOUNTED) return;
  if (count >= MAX_ENTRIES) throw outOfMemory(`a table may hold at most ${MAX_ENTRIES} entries`);
  if ((count & (count - 1)) === 0) reserve(count * entryBytes);
}

/** Looks only when the part is about to double, so that the cost is spread over its growth. */
function isMostlyRemoved(values: readonly LuaValue[]): boolean {
  const count = values.length;
  if (count < 16 || (count & (count - 1)) !== 0) return false;
  let removed = 0;
  for (const value of values) if (value === undefined) removed++;
  return removed * 2 > count;
}

/**
 * A Lua table. All access here is raw: no metamethod runs. It has no `#` methods and no field
 * initialisers, which would make every table larger and slower to build.
 */
export class LuaTable {
  /** The values of keys 1..n. It may have holes, but never ends in one. */
  declare items: LuaValue[];
  /** All other keys. */
  declare shape: Shape<LuaValue>;
  /** By slot of `shape`. A removed key keeps its slot for a while, so that `next` can go on from it. */
  declare fields: LuaValue[];
  declare metatable: LuaTable | undefined;
  /** Marked as a list, so that it encodes as `[]` when empty. */
  declare isList: boolean;

  constructor(items: LuaValue[] = [], shape: Shape<LuaValue> = NO_KEYS, fields: LuaValue[] = []) {
    this.items = items;
    this.shape = shape;
    this.fields = fields;
    this.metatable = undefined;
    this.isList = false;
  }

  get(key: LuaValue): LuaValue {
    if (typeof key === 'number' && this.inItems(key)) return this.items[key - 1];
    const slot = this.shape.find(key);
    return slot < 0 ? undefined : this.fields[slot];
  }

  set(key: LuaValue, value: LuaValue): void {
    if (typeof key === 'number') {
      if (this.inItems(key)) {
        this.items[key - 1] = value;
        if (value === undefined) this.trim();
        return;
      }
      if (key === this.items.length + 1 && value !== undefined && !this.spill()) {
        this.append(value);
        this.adoptFollowers();
        return;
      }
      if (Number.isNaN(key)) throw new LuaError('table index is NaN');
    } else if (key === undefined) throw new LuaError('table index is nil');
    this.setSlot(this.shape.find(key), key, value);
  }

  /** `set` for a key of the hash part, given what `shape.find` says of it. */
  setSlot(slot: number, key: LuaValue, value: LuaValue): void {
    if (slot >= 0) {
      if (this.fields[slot] === undefined) admit(value);
      this.fields[slot] = value;
    } else if (value !== undefined) this.addField(key === 0 ? 0 : key, value);
  }

  /** Adds a new key, given a shared shape that is the present one with that key at its end. */
  extend(shape: Shape<LuaValue>, value: LuaValue): void {
    admit(value);
    this.shape = shape;
    this.fields.push(value);
  }

  /** `#t` */
  length(): number {
    return this.items.length;
  }

  /** In `pairs` order. */
  forEach(visit: (value: LuaValue, key: LuaValue) => void): void {
    spend(this.items.length + this.fields.length);
    this.items.forEach((value, index) => {
      if (value !== undefined) visit(value, index + 1);
    });
    const { keys } = this.shape;
    this.fields.forEach((value, slot) => {
      if (value !== undefined) visit(value, keys[slot]);
    });
  }

  /** The key and value that follow `key`, as Lua's `next`. */
  entryAfter(key: LuaValue): [LuaValue, LuaValue] | undefined {
    const entry = this.tryEntryAfter(key);
    if (entry === null) throw new LuaError("invalid key to 'next'");
    return entry;
  }

  /** Null if the table has no such key. */
  tryEntryAfter(key: LuaValue): [LuaValue, LuaValue] | undefined | null {
    let slot = 0;
    if (key === undefined || (typeof key === 'number' && this.inItems(key))) {
      for (let index = key ?? 0; index < this.items.length; index++) {
        if (this.items[index] !== undefined) return [index + 1, this.items[index]];
        spend(1);
      }
    } else {
      slot = this.shape.find(key) + 1;
      // An unknown whole number is an item that the traversal has just removed.
      if (slot === 0 && !Number.isInteger(key)) return null;
    }
    for (; slot < this.fields.length; slot++) {
      if (this.fields[slot] !== undefined) return [this.shape.visit(slot), this.fields[slot]];
      spend(1);
    }
    return undefined;
  }

  /** Sets the keys after `offset` as a constructor does: a nil among them does not end the list. It may keep `values`. */
  setItems(offset: number, values: LuaValue[]): void {
    if (offset === 0 && this.items.length === 0 && this.shape.shared && values.length < UNCOUNTED) {
      for (let index = 0; index < values.length; index++) admit(values[index]);
      this.items = values;
      return this.trim();
    }
    const end = offset + values.length;
    while (this.items.length < offset) this.append(this.get(this.items.length + 1));
    for (let index = offset; index < end; index++) {
      if (index < this.items.length) this.items[index] = values[index - offset];
      else this.append(values[index - offset]);
    }
    this.adoptFollowers();
    this.trim();
  }

  /** Call after changing `items` directly. */
  trim(): void {
    const { items } = this;
    while (items.length > 0 && items[items.length - 1] === undefined) items.pop();
  }

  /** Gives up the slots of removed keys, and takes a shape of its own. */
  compact(): void {
    spend(this.fields.length);
    const keys = this.shape.keys.filter((_, slot) => this.fields[slot] !== undefined);
    this.shape = new Shape(keys, false);
    this.fields = this.fields.filter((value) => value !== undefined);
  }

  private inItems(key: number): boolean {
    return key >= 1 && key <= this.items.length && Number.isInteger(key);
  }

  private append(value: LuaValue): void {
    makeRoom(this.items.length, ITEM_BYTES, value);
    // Shared shapes hold only strings.
    const slot = this.shape.shared ? -1 : this.shape.find(this.items.length + 1);
    if (slot >= 0) {
      this.shape.erase(slot);
      this.fields[slot] = undefined;
    }
    this.items.push(value);
  }

  /** Moves keys n + 1, n + 2, ... out of the hash part. */
  private adoptFollowers(): void {
    if (this.shape.shared) return;
    for (;;) {
      const slot = this.shape.find(this.items.length + 1);
      if (slot < 0 || this.fields[slot] === undefined) return;
      spend(8);
      this.append(this.fields[slot]);
    }
  }

  private addField(key: LuaValue, value: LuaValue): void {
    spend(4);
    if (isMostlyRemoved(this.fields)) this.compact();
    makeRoom(this.fields.length, FIELD_BYTES, value);
    if (this.shape.shared) this.shape = new Shape(this.shape.keys.slice(), false);
    this.shape.add(key);
    this.fields.push(value);
  }

  /** Moves the items of a queue to the hash part, where those taken from its front cost nothing. */
  private spill(): boolean {
    const { items } = this;
    if (items.length < 1024 || items[0] !== undefined || !isMostlyRemoved(items)) return false;
    // The meter is asked first, since an abort halfway would lose items.
    reserve(items.length * ITEM_BYTES);
    const keys = this.shape.keys.slice();
    items.forEach((value, index) => {
      if (value === undefined) return;
      keys.push(index + 1);
      this.fields.push(value);
    });
    this.shape = new Shape(keys, false);
    this.items = [];
    return true;
  }
}

export function newTable(fields: Readonly<Record<string, LuaValue>> = {}): LuaTable {
  return new LuaTable([], new Shape(Object.keys(fields), false), Object.values(fields));
}

export function newList(items: readonly LuaValue[]): LuaTable {
  const list = new LuaTable(items.slice());
  list.isList = true;
  list.trim();
  return list;
}

/** The fastest way to build many tables with the same keys. nil values are left out. */
export function tableFactory(keys: readonly string[]): (values: readonly LuaValue[]) => LuaTable {
  const shape = new Shape<LuaValue>([...new Set(keys)], true);
  // Of two keys with one name, such as columns of a join, the later wins.
  const last = new Map(keys.map((key, at) => [key, at]));
  const sources = [...last.values()];
  return (values) => {
    const fields =
      values.length === keys.length && sources.length === keys.length
        ? values.slice()
        : sources.map((source) => values[source]);
    return new LuaTable([], shape, fields);
  };
}

import type { Shape } from './shape.js';
import type { LuaTable } from './table.js';
import type { LuaValue } from './values.js';

export type Entry = readonly [key: LuaValue, value: LuaValue];

/** A table at one moment. */
export interface Contents {
  readonly entries: ReadonlyMap<LuaValue, LuaValue>;
  readonly metatable: LuaTable | undefined;
}

/** Puts a table back: new keys go, and its metatable and the values of pinned keys return. */
export class KeptTable {
  readonly #table: LuaTable;
  readonly #keys = new Set<LuaValue>();
  readonly #pinned = new Map<LuaValue, LuaValue>();
  readonly #pinsAll: boolean;
  #metatable: LuaTable | undefined;
  /** The table's layout when it last held only kept keys, and where the pinned values were in it. */
  #shape: Shape<LuaValue> | undefined;
  #count = 0;
  #slots: { slot: number; value: LuaValue }[] = [];

  constructor(table: LuaTable, pinned: ReadonlySet<LuaValue> | 'all') {
    this.#table = table;
    this.#pinsAll = pinned === 'all';
    this.#metatable = table.metatable;
    table.forEach((value, key) => {
      this.#keys.add(key);
      if (pinned === 'all' || pinned.has(key)) this.#pinned.set(key, value);
    });
  }

  /** The value that a pinned key returns to. */
  pinned(key: LuaValue): LuaValue {
    return this.#pinned.get(key);
  }

  /** Runs after every call, so the usual case looks nothing up. */
  reset(): void {
    const table = this.#table;
    table.metatable = this.#metatable;
    const { fields } = table;
    if (table.shape === this.#shape && fields.length === this.#count && table.length() === 0) {
      for (const { slot, value } of this.#slots) fields[slot] = value;
      return;
    }
    table.forEach((_, key) => {
      if (!this.#keys.has(key)) table.set(key, undefined);
    });
    for (const [key, value] of this.#pinned) table.set(key, value);
    table.compact();
    const { shape } = table;
    this.#count = table.fields.length;
    this.#slots = [...this.#pinned].map(([key, value]) => ({ slot: shape.find(key), value }));
    // A pinned list item has no slot.
    this.#shape = this.#slots.every(({ slot }) => slot >= 0) ? shape : undefined;
  }

  contents(): Contents {
    const entries = new Map<LuaValue, LuaValue>();
    this.#table.forEach((value, key) => entries.set(key, value));
    return { entries, metatable: this.#table.metatable };
  }

  /**
   * Keeps what has changed since `before`. A key that is pinned by name still returns to its
   * value, so the changes to those are handed back.
   */
  keepChanges(before: Contents): Entry[] {
    const { entries, metatable } = this.contents();
    const refused: Entry[] = [];
    if (metatable !== before.metatable) this.#metatable = metatable;
    this.#shape = undefined;
    for (const key of new Set([...before.entries.keys(), ...entries.keys()])) {
      const value = entries.get(key);
      if (Object.is(value, before.entries.get(key))) continue;
      if (!this.#pinsAll && this.#pinned.has(key)) refused.push([key, value]);
      else if (value === undefined) {
        this.#keys.delete(key);
        this.#pinned.delete(key);
      } else {
        this.#keys.add(key);
        if (this.#pinsAll) this.#pinned.set(key, value);
      }
    }
    return refused;
  }
}

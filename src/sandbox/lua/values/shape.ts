import { spend } from './meter.js';

/** Up to this many keys, a scan beats a Map. */
const FEW = 8;
/** V8 hashes longer strings by their length alone. */
const LONGEST_HASHED = 16_383;

let lastId = 0;

function indexKey<Key>(key: Key): Key | string {
  if (typeof key !== 'string' || key.length <= LONGEST_HASHED) return key;
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256');
  // No byte string starts with U+0100.
  return `\u0100${hash.update(key, 'latin1').digest('base64')}`;
}

/** The keys of a table's hash part in insertion order. Tables built alike share one. */
export class Shape<Key> {
  /** An erased key leaves `undefined`. */
  readonly keys: (Key | undefined)[];
  /** A table must copy a shared shape before changing it. */
  readonly shared: boolean;
  /** Stands for it without keeping it alive. A string key never moves to another of its slots. */
  readonly id = ++lastId;
  #index: Map<Key | string | undefined, number> | undefined;
  /** The slot that was found last. `t[k] = t[k] + 1` and `next` both ask for it again. */
  #recent = 0;

  constructor(keys: (Key | undefined)[], shared: boolean) {
    this.keys = keys;
    this.shared = shared;
  }

  /** The key's slot, or -1. */
  find(key: Key): number {
    if (typeof key === 'string' && key.length > 256) spend(key.length >> 3);
    if (this.keys.length <= FEW) return this.keys.indexOf(key);
    if (this.keys[this.#recent] === key) return this.#recent;
    if (!this.#index) {
      const index = new Map<Key | string | undefined, number>();
      this.keys.forEach((known, slot) => {
        spend(4);
        index.set(indexKey(known), slot);
      });
      this.#index = index;
    }
    const slot = this.#index.get(indexKey(key));
    return slot === undefined ? -1 : (this.#recent = slot);
  }

  /** The key in a slot, for a traversal that will soon ask where it is. */
  visit(slot: number): Key | undefined {
    return this.keys[(this.#recent = slot)];
  }

  add(key: Key): void {
    this.#index?.set(indexKey(key), this.keys.length);
    this.keys.push(key);
  }

  erase(slot: number): void {
    this.#index?.delete(indexKey(this.keys[slot]));
    this.keys[slot] = undefined;
  }
}

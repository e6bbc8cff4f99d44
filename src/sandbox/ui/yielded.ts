import type { Strings } from '../../protocol/ui.js';
import { display, isTable, LuaError, toText, typeName, type LuaValue } from '../lua/index.js';
import { shown } from '../boundary/shown.js';

export const MAX_ROWS = 10_000;
export const MAX_TEXT_BYTES = 10_240;
/** All the text of one yield. What comes after reads as empty. */
const MAX_YIELD_BYTES = 256 * 1024;
const MAX_PARAMS = 100;

/** What may still be read. */
export interface Budget {
  bytes: number;
  /** What an item of a list costs, besides its text. Omitted: nothing. */
  readonly itemBytes?: number;
  /** Set once something has been left out. */
  cut?: true;
}

/** A value that a screen yielded, or a part of one. What is absent or wrongly typed reads as empty. */
export class Yielded {
  /** `path` names it in errors. */
  constructor(
    readonly value: LuaValue,
    readonly path: string,
    private readonly budget: Budget = { bytes: MAX_YIELD_BYTES },
  ) {}

  /** The same value, with a budget of its own. */
  within(budget: Budget): Yielded {
    return new Yielded(this.value, this.path, budget);
  }

  field(name: string): Yielded {
    return new Yielded(this.#get(name), `${this.path}.${name}`, this.budget);
  }

  /** Counted from 0. */
  item(index: number): Yielded {
    return new Yielded(this.#get(index + 1), `${this.path}[${index + 1}]`, this.budget);
  }

  length(limit = MAX_ROWS): number {
    const length = isTable(this.value) ? this.value.length() : 0;
    if (length > limit) throw this.error(`has ${length} items; the limit is ${limit}`);
    return length;
  }

  /** Up to `count` items, starting at `first`. */
  items(count: number, first = 0): Yielded[] {
    const { budget } = this;
    const { itemBytes = 0 } = budget;
    const wanted = Math.max(0, Math.min(count, this.length(Infinity) - first));
    // Half is kept for their text.
    const affordable = itemBytes > 0 ? Math.floor(budget.bytes / itemBytes / 2) : wanted;
    const length = Math.min(wanted, affordable);
    budget.bytes -= length * itemBytes;
    if (length < wanted) budget.cut = true;
    return Array.from({ length }, (_, index) => this.item(first + index));
  }

  /** As `items`, of a list that cannot be paged through. */
  leading(count: number): Yielded[] {
    if (this.length(Infinity) > count) this.budget.cut = true;
    return this.items(count);
  }

  text(maxBytes = MAX_TEXT_BYTES): string {
    return typeof this.value === 'string' ? this.#take(this.value, maxBytes) : '';
  }

  /** As `tostring`, but nil is empty. */
  shown(maxBytes: number): string {
    return this.value === undefined ? '' : this.#take(display(this.value), maxBytes);
  }

  number(fallback: number): number {
    return typeof this.value === 'number' && Number.isFinite(this.value) ? this.value : fallback;
  }

  /** True or undefined, so that a false flag takes no room in a message. */
  flag(): true | undefined {
    return this.value === true || undefined;
  }

  /** The members whose names are strings, and whose values are strings, numbers or booleans. */
  strings(): Strings | undefined {
    if (!isTable(this.value)) return undefined;
    const members: [string, string][] = [];
    this.value.forEach((value, name) => {
      if (typeof name !== 'string' || typeof value === 'object' || typeof value === 'function')
        return;
      const member = [name, display(value)].map((bytes) => this.#take(bytes, MAX_TEXT_BYTES));
      if (members.push(member as [string, string]) > MAX_PARAMS)
        throw this.error(`has more than ${MAX_PARAMS} members`);
    });
    return Object.fromEntries(members);
  }

  error(problem: string): LuaError {
    return new LuaError(`invalid yield: ${this.path} ${problem}`);
  }

  wrong(expected: string): LuaError {
    const got = typeof this.value === 'string' ? shown(this.value) : typeName(this.value);
    return this.error(`must be ${expected}, got ${got}`);
  }

  #get(key: LuaValue): LuaValue {
    return isTable(this.value) ? this.value.get(key) : undefined;
  }

  #take(bytes: string, maxBytes: number): string {
    let end = Math.min(bytes.length, maxBytes, MAX_TEXT_BYTES, this.budget.bytes);
    // Back to the start of a UTF-8 character.
    for (let back = 0; back < 3 && end > 0 && (bytes.charCodeAt(end) & 0xc0) === 0x80; back++)
      end--;
    this.budget.bytes -= end;
    if (end < bytes.length) this.budget.cut = true;
    return toText(bytes.slice(0, end));
  }
}

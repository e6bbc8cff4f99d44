import { LuaError } from '../../values/errors.js';
import { spend } from '../../values/meter.js';
import { substring } from '../../values/substring.js';
import type { LuaValue } from '../../values/values.js';
import { AT_END, type Item, Kind, type Pattern } from './pattern.js';

const NO_MATCH = -1;
/** Repeated or optional items that may be open to backtracking at once. */
const MAX_DEPTH = 1000;

/** Finds a pattern in a string by backtracking, in sight of the meter. Offsets start at 0. */
export class Matcher {
  /** Of the last match. */
  start = 0;
  end = 0;
  readonly #subject: string;
  readonly #pattern: Pattern;
  /** The start and end of each capture in turn. */
  readonly #bounds: number[];

  constructor(subject: string, pattern: Pattern) {
    this.#subject = subject;
    this.#pattern = pattern;
    this.#bounds = new Array<number>(pattern.isPosition.length * 2);
  }

  /** Whether `search` could find the pattern too complex. */
  get mayRaise(): boolean {
    return this.#pattern.items.length > MAX_DEPTH;
  }

  /** Looks for the first match at or after `from`. */
  search(from: number): boolean {
    const subject = this.#subject;
    const { anchored, ahead, lead } = this.#pattern;
    for (let start = from; start <= subject.length; start++) {
      if (!anchored) start = lead ? this.#seek(lead, start) : this.#skip(ahead, 0, start);
      const end = this.#match(start, 0, 0);
      if (end !== NO_MATCH) {
        this.start = start;
        this.end = end;
        return true;
      }
      if (anchored) break;
    }
    return false;
  }

  matched(): string {
    return substring(this.#subject, this.start, this.end);
  }

  /** In a pattern with no captures, capture 0 is the whole match. */
  capture(index: number): string | number {
    const isPosition = this.#pattern.isPosition[index];
    if (isPosition === undefined) {
      if (index === 0) return this.matched();
      throw new LuaError('invalid capture index');
    }
    const start = this.#bounds[index * 2] as number;
    return isPosition
      ? start + 1
      : substring(this.#subject, start, this.#bounds[index * 2 + 1] as number);
  }

  /** At least one: see `capture`. They begin at `offset` in the array. */
  captures(offset = 0): LuaValue[] {
    const count = Math.max(this.#pattern.isPosition.length, 1);
    const values = new Array<LuaValue>(offset + count);
    for (let index = 0; index < count; index++) values[offset + index] = this.capture(index);
    return values;
  }

  /** `captures`, as the result of a function. */
  result(): LuaValue | LuaValue[] {
    return this.#pattern.isPosition.length > 1 ? this.captures() : this.capture(0);
  }

  /** Where `byte` next stands, or the end. */
  #seek(byte: string, start: number): number {
    const found = this.#subject.indexOf(byte, start);
    const at = found < 0 ? this.#subject.length : found;
    spend((at - start) >> 4);
    return at;
  }

  /** The end of the run of bytes, from `start`, whose flag in `set` is `flag`. */
  #skip(set: Uint8Array, flag: number, start: number): number {
    const subject = this.#subject;
    let at = start;
    while (at < subject.length && set[subject.charCodeAt(at)] === flag) {
      if ((++at & 4095) === 0) spend(1024);
    }
    spend(((at - start) & 4095) >> 2);
    return at;
  }

  #has(set: Uint8Array, at: number): boolean {
    return at < this.#subject.length && set[this.#subject.charCodeAt(at)] === 1;
  }

  /** `match`, unless what stands at `at` rules it out. */
  #try(ahead: Uint8Array, at: number, first: number, depth: number): number {
    if ((at & 63) === 0) spend(32);
    const code = at < this.#subject.length ? this.#subject.charCodeAt(at) : AT_END;
    return ahead[code] === 1 ? this.#match(at, first, depth + 1) : NO_MATCH;
  }

  /** Where the items from `first` on end when matched at `start`. */
  #match(start: number, first: number, depth: number): number {
    if (depth > MAX_DEPTH) throw new LuaError('pattern too complex');
    const { items } = this.#pattern;
    spend(2 + ((items.length - first) >> 2));
    let at = start;
    for (let index = first; index < items.length && at !== NO_MATCH; index++) {
      const { kind, set, operand, ahead, keepsAll } = items[index] as Item;
      if (kind === Kind.One) at = this.#has(set, at) ? at + 1 : NO_MATCH;
      else if (keepsAll) at = this.#skip(set, 1, at);
      else if (kind === Kind.Longest) {
        for (let stop = this.#skip(set, 1, at); stop > at; stop--) {
          const end = this.#try(ahead, stop, index + 1, depth);
          if (end !== NO_MATCH) return end;
        }
      } else if (kind === Kind.Shortest) {
        for (; this.#has(set, at); at++) {
          const end = this.#try(ahead, at, index + 1, depth);
          if (end !== NO_MATCH) return end;
        }
      } else if (kind === Kind.Optional) {
        const end = this.#has(set, at) ? this.#try(ahead, at + 1, index + 1, depth) : NO_MATCH;
        if (end !== NO_MATCH) return end;
      } else if (kind === Kind.Open || kind === Kind.Position) this.#bounds[operand * 2] = at;
      else if (kind === Kind.Close) this.#bounds[operand * 2 + 1] = at;
      else if (kind === Kind.End) at = at === this.#subject.length ? at : NO_MATCH;
      else if (kind === Kind.Frontier) at = this.#frontier(set, at);
      else if (kind === Kind.Balanced) at = this.#balanced(operand & 255, operand >> 8, at);
      else at = this.#again(operand, at);
    }
    return at;
  }

  /** Beyond either end of the subject lies a zero byte. */
  #frontier(set: Uint8Array, at: number): number {
    const before = set[this.#subject.charCodeAt(at - 1) || 0];
    return before === 0 && set[this.#subject.charCodeAt(at) || 0] === 1 ? at : NO_MATCH;
  }

  #balanced(opener: number, closer: number, start: number): number {
    const subject = this.#subject;
    if (subject.charCodeAt(start) !== opener) return NO_MATCH;
    for (let at = start + 1, open = 1; at < subject.length; at++) {
      spend(1);
      const code = subject.charCodeAt(at);
      if (code === closer) {
        if (--open === 0) return at + 1;
      } else if (code === opener) open++;
    }
    return NO_MATCH;
  }

  #again(capture: number, at: number): number {
    const earlier = this.capture(capture);
    if (typeof earlier === 'number') return NO_MATCH;
    spend(earlier.length >> 5);
    const end = at + earlier.length;
    return this.#subject.slice(at, end) === earlier ? end : NO_MATCH;
  }
}

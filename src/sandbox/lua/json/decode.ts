// JSON.parse would not do: it cannot be metered, and cannot tell the byte E9 from "\u00e9".
import { toBytes } from '../../../protocol/bytes.js';
import { LuaError } from '../values/errors.js';
import { MAX_DEPTH, tooDeep, Walk } from './rules.js';
import { spend } from '../values/meter.js';
import { StringBuilder } from '../values/string-builder.js';
import { substring } from '../values/substring.js';
import { LuaTable, newList } from '../values/table.js';
import { type LuaValue, NULL } from '../values/values.js';

const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const PLAIN_BYTES = /[ !#-[\]-\xff]*/y;
/** A surrogate pair is one escape, so that it becomes one character. */
const ESCAPE =
  /\\(?:["\\/bfnrt]|u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|u[\da-fA-F]{4})/y;

export interface DecodeOptions {
  /** Null is NULL everywhere, not only in an array. */
  readonly keepNulls?: boolean;
  /** An integer that a double may not hold exactly is the string of its digits. */
  readonly bigIntegersAsStrings?: boolean;
}

class Decoder {
  readonly #options: DecodeOptions;
  readonly #source: string;
  readonly #walk = new Walk();
  #at: number;

  constructor(source: string, options: DecodeOptions) {
    this.#options = options;
    this.#source = source;
    this.#at = source.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  }

  document(): LuaValue {
    const value = this.#value(1);
    if (this.#peek() !== '') throw this.#expected('the end');
    return value;
  }

  #value(depth: number): LuaValue {
    this.#walk.count();
    const first = this.#peek();
    if (first === '"') return this.#string();
    if (first === '{' || first === '[') {
      if (depth > MAX_DEPTH) throw tooDeep();
      this.#at++;
      return first === '{' ? this.#object(depth) : this.#array(depth);
    }
    if (first === 't') return this.#word('true', true);
    if (first === 'f') return this.#word('false', false);
    if (first === 'n') return this.#word('null', this.#options.keepNulls ? NULL : undefined);
    const written = this.#token(NUMBER, 'a value');
    const number = Number(written);
    if (
      this.#options.bigIntegersAsStrings &&
      !Number.isSafeInteger(number) &&
      !/[.eE]/.test(written)
    )
      return written;
    if (!Number.isFinite(number)) throw this.#expected('a number that fits a double');
    return number;
  }

  #array(depth: number): LuaTable {
    const items: LuaValue[] = [];
    if (!this.#take(']')) {
      do items.push(this.#value(depth + 1) ?? NULL);
      while (this.#take(','));
      if (!this.#take(']')) throw this.#expected("',' or ']'");
    }
    return newList(items);
  }

  #object(depth: number): LuaTable {
    const table = new LuaTable();
    if (this.#take('}')) return table;
    do {
      if (this.#peek() !== '"') throw this.#expected('a quoted key');
      const key = this.#string();
      if (!this.#take(':')) throw this.#expected("':'");
      table.set(key, this.#value(depth + 1));
    } while (this.#take(','));
    if (!this.#take('}')) throw this.#expected("',' or '}'");
    return table;
  }

  #string(): string {
    this.#at++;
    let bytes = this.#token(PLAIN_BYTES, 'a string');
    if (this.#source[this.#at] === '\\') {
      const out = new StringBuilder();
      out.add(bytes);
      do {
        spend(20);
        out.add(toBytes(JSON.parse(`"${this.#token(ESCAPE, 'a valid escape')}"`) as string));
        out.add(this.#token(PLAIN_BYTES, 'a string'));
      } while (this.#source[this.#at] === '\\');
      bytes = out.finish();
    }
    if (this.#source[this.#at] !== '"') throw this.#expected('a closing quote');
    this.#at++;
    return bytes;
  }

  #word(word: string, value: LuaValue): LuaValue {
    if (!this.#source.startsWith(word, this.#at)) throw this.#expected('a value');
    this.#at += word.length;
    return value;
  }

  #token(syntax: RegExp, name: string): string {
    const start = (syntax.lastIndex = this.#at);
    if (!syntax.test(this.#source)) throw this.#expected(name);
    this.#at = syntax.lastIndex;
    spend((this.#at - start) >> 3);
    return substring(this.#source, start, this.#at);
  }

  /** The next character that is not white space, or '' at the end. */
  #peek(): string {
    for (; ; this.#at++) {
      const next = this.#source.charAt(this.#at);
      if (next !== ' ' && next !== '\n' && next !== '\r' && next !== '\t') return next;
      spend(1);
    }
  }

  #take(punctuation: string): boolean {
    if (this.#peek() !== punctuation) return false;
    this.#at++;
    return true;
  }

  #expected(what: string): LuaError {
    return new LuaError(`invalid JSON at byte ${this.#at + 1}: expected ${what}`);
  }
}

/** Null in an array is NULL, elsewhere nil. Throws LuaError on bad syntax and depth over 200. */
export function decodeJson(bytes: string, options: DecodeOptions = {}): LuaValue {
  return new Decoder(bytes, options).document();
}

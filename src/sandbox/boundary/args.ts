import {
  display,
  isFunction,
  isTable,
  isTruthy,
  LuaError,
  parseNumber,
  typeName,
  type LuaFunction,
  type LuaTable,
  type LuaValue,
} from '../lua/index.js';
import { shown } from './shown.js';

/** Where a lenient reader says what it ignored. */
export interface WarningLog {
  log(level: 'warn', message: string): void;
}

/**
 * Typed access to the arguments of an API function, or to the fields of an options table.
 * A wrong type raises an error that names the function and the parameter. Strings are bytes.
 */
export abstract class Reader<Key> {
  /** The function being called, such as `db.insert`. */
  constructor(
    readonly caller: string,
    private warnIn?: WarningLog,
  ) {}

  abstract value(key: Key): LuaValue;
  protected abstract label(key: Key): string;

  /** An error to throw, prefixed with the function's name. `problem` is text. */
  error(problem: string): LuaError {
    return new LuaError(`${this.caller}: ${problem}`);
  }

  /**
   * From here on, and in nested tables, an optional value of the wrong type counts as absent, as
   * ModulaCMS has it. That is logged, except for false, which `wanted and 10` gives on purpose.
   */
  lenient(log: WarningLog): this {
    this.warnIn = log;
    return this;
  }

  /** Throws the error, or when lenient logs it. */
  tolerate(error: LuaError): void {
    if (!this.warnIn) throw error;
    this.warnIn.log('warn', `${error.message}; it was ignored`);
  }

  /** For an optional value that is not what was `expected`. */
  ignore(key: Key, expected: string): void {
    if (!this.warnIn || this.value(key) !== false) this.tolerate(this.wrongType(key, expected));
  }

  has(key: Key): boolean {
    return this.value(key) !== undefined;
  }

  /** A number is accepted too, as everywhere in Lua. */
  string(key: Key, fallback?: string): string {
    const value = this.value(key) ?? fallback;
    if (typeof value === 'string') return value;
    if (typeof value === 'number') return display(value);
    return this.#instead(key, 'a string', fallback);
  }

  /** A string that spells a number is accepted too. Never NaN. */
  number(key: Key, fallback?: number): number {
    const value = this.value(key) ?? fallback;
    const number = typeof value === 'string' ? parseNumber(value) : value;
    if (typeof number === 'number' && !Number.isNaN(number)) return number;
    return this.#instead(key, 'a number', fallback);
  }

  /** A whole number from `min` to `max`. */
  whole(key: Key, [min, max]: readonly [number, number], fallback?: number): number {
    const number = this.number(key, fallback);
    if (Number.isInteger(number) && number >= min && number <= max) return number;
    throw this.error(
      `${this.label(key)} must be a whole number from ${min} to ${max}, got ${display(number)}`,
    );
  }

  /** One of `words`, spelt exactly so. */
  oneOf<Word extends string>(key: Key, words: readonly Word[], fallback?: Word): Word {
    const given = this.string(key, fallback);
    const word = words.find((known) => known === given);
    if (word !== undefined) return word;
    throw this.error(`${this.label(key)} must be one of ${words.join(', ')}, got ${shown(given)}`);
  }

  /** Nil is false. */
  flag(key: Key): boolean {
    const value = this.value(key) ?? false;
    if (typeof value === 'boolean') return value;
    return this.#instead(key, 'true or false', false);
  }

  table(key: Key): LuaTable {
    const value = this.value(key);
    if (isTable(value)) return value;
    throw this.wrongType(key, 'a table');
  }

  fn(key: Key): LuaFunction {
    const value = this.value(key);
    if (isFunction(value)) return value;
    throw this.wrongType(key, 'a function');
  }

  /** The fields of a table. Nil reads as an empty table. */
  options(key: Key): Options {
    return new Options(this.caller, this.label(key), this.#optionalTable(key), this.warnIn);
  }

  /** The items 1..n of a table, read as arguments are. Nil reads as an empty list. */
  list(key: Key, maxLength: number): Args {
    const table = this.#optionalTable(key);
    const length = table?.length() ?? 0;
    const label = this.label(key);
    if (length > maxLength)
      throw this.error(`${label} has ${length} items; the limit is ${maxLength}`);
    const items = Array.from({ length }, (_, index) => table?.get(index + 1));
    const kept = this.warnIn ? items.filter(isTruthy) : items;
    return new Args(this.caller, kept, (index) => `${label}[${index + 1}]`, this.warnIn);
  }

  wrongType(key: Key, expected: string): LuaError {
    return this.error(`${this.label(key)} must be ${expected}, got ${typeName(this.value(key))}`);
  }

  #optionalTable(key: Key): LuaTable | undefined {
    const value = this.value(key);
    if (value === undefined || isTable(value)) return value;
    this.ignore(key, 'a table');
    return undefined;
  }

  #instead<T>(key: Key, expected: string, fallback: T | undefined): T {
    if (fallback === undefined) throw this.wrongType(key, expected);
    this.ignore(key, expected);
    return fallback;
  }
}

/** Positional values, counted from 0. */
export class Args extends Reader<number> {
  constructor(
    caller: string,
    readonly values: readonly LuaValue[],
    protected readonly label: (index: number) => string,
    warnIn?: WarningLog,
  ) {
    super(caller, warnIn);
  }

  value(index: number): LuaValue {
    return this.values[index];
  }

  /** False reads as an empty table too, since `wanted and {...}` gives it on purpose. */
  override options(index: number): Options {
    return this.value(index) === false ? this.before(index).options(index) : super.options(index);
  }

  /** The same, as if those from `index` on had not been given. */
  before(index: number): Args {
    return new Args(this.caller, this.values.slice(0, index), this.label);
  }

  /** `read` applied to each position. */
  map<T>(read: (items: this, index: number) => T): T[] {
    return this.values.map((_, index) => read(this, index));
  }
}

export class Options extends Reader<string> {
  constructor(
    caller: string,
    private readonly name: string,
    readonly source: LuaTable | undefined,
    warnIn?: WarningLog,
  ) {
    super(caller, warnIn);
  }

  value(field: string): LuaValue {
    return this.source?.get(field);
  }

  /** Does not let a misspelt option pass for an absent one. */
  only(...known: string[]): this {
    this.source?.forEach((_, field) => {
      if (typeof field === 'string' && known.includes(field)) return;
      const problem = `${this.name} has no field ${shown(display(field))}`;
      this.tolerate(this.error(`${problem}; use ${known.join(', ')}`));
    });
    return this;
  }

  protected label(field: string): string {
    return `${this.name}.${field}`;
  }
}

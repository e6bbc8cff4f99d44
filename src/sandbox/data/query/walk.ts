// `db.rows`: any number of rows, with one page of them in memory at a time.
import { plain, type Cell, type Statement } from '../../../storage/lane/driver.js';
import type { Options } from '../../boundary/args.js';
import type { LuaTable, Step } from '../../lua/index.js';
import type { DataCall } from '../data-call.js';
import { readSql, sizeSql, type Table, type Term } from '../table.js';
import { Cursor, type Found } from './cursor.js';
import { Scope } from './joins.js';
import { Aggregate } from './operators.js';
import { placeOf, readOrder, sortKeys } from './order.js';
import { outputs, readWanted, toRows } from './select.js';
import { Conditions } from './where.js';

export const PAGE_MIB = 2;
/** A list of places is filled up to a multiple of this, so that few statements are prepared. */
const LIST_STEP = 100;
const BLOCK_ROWS = 1024;

/** A set of rows, at a bit for each. */
class Places {
  readonly #blocks = new Map<number, Uint8Array>();

  /** False if it was there already. */
  add(place: number): boolean {
    const number = Math.floor(place / BLOCK_ROWS);
    const block = this.#blocks.get(number) ?? new Uint8Array(BLOCK_ROWS / 8);
    this.#blocks.set(number, block);
    const [at, bit] = [(place % BLOCK_ROWS) >> 3, 1 << (place % 8)];
    const byte = block[at] ?? 0;
    block[at] = byte | bit;
    return (byte & bit) === 0;
  }
}

export class Walk {
  readonly #terms: readonly Term[];
  readonly #filter: Statement;
  readonly #cursor: Cursor;
  /** With `order_by`, a row that the loop changes can move ahead of the cursor. */
  readonly #met: Places | undefined;
  /** The place of the newest row at the start. A loop that adds rows would otherwise never end. */
  #newest: number | undefined;
  #found: Found[] = [];

  constructor(
    private readonly call: DataCall,
    private readonly table: Table,
    options: Options,
  ) {
    const wanted = readWanted(options);
    if (wanted.some((item) => item instanceof Aggregate))
      throw options.error('columns cannot hold an aggregate; use db.query');
    this.#terms = outputs(new Scope(table), wanted, undefined);
    const conditions = new Conditions(table.spelling, call.meter);
    this.#filter = { sql: conditions.filter(table, options) || '1 = 1', params: conditions.params };
    const keys = readOrder(options).flatMap((key) =>
      sortKeys(table.spelling, table.column(key.name), key),
    );
    this.#met = keys.length > 0 ? new Places() : undefined;
    keys.push({ term: placeOf(table), desc: keys.at(-1)?.desc ?? false });
    this.#cursor = new Cursor(table, this.#filter, keys, sizeSql(this.#terms));
  }

  get ended(): boolean {
    return this.#cursor.ended && this.#found.length === 0;
  }

  /** It may be empty before the end, when its rows have gone. */
  *page(): Step<LuaTable[]> {
    if (this.#found.length === 0) yield* this.#find();
    let bytes = 0;
    const over = this.#found.findIndex((row) => (bytes += row.bytes) > PAGE_MIB * 1024 * 1024);
    const rows = this.#found.splice(0, over < 0 ? this.#found.length : Math.max(over, 1));
    return rows.length === 0 ? [] : yield* this.#read(rows.map(({ place }) => place));
  }

  *#find(): Step<void> {
    const { call, table } = this;
    if (this.#newest === undefined) {
      const sql = `SELECT MAX(${table.rowOrder}) FROM ${table.from}`;
      this.#newest = Number((yield* call.data.rows(call, plain(sql)))[0]?.[0]);
    }
    const newest = this.#newest;
    const found = yield* this.#cursor.next(call, call.data);
    this.#found = found.filter(({ place }) => place <= newest && (this.#met?.add(place) ?? true));
    if (!this.#met && this.#found.length < found.length) this.#cursor.ended = true;
  }

  *#read(places: readonly number[]): Step<LuaTable[]> {
    const { call, table } = this;
    const length = Math.ceil(places.length / LIST_STEP) * LIST_STEP;
    const slots = Array.from({ length }, (_, at): Cell => places[at] ?? null);
    // The filter is tested again, as a row may have changed since. CASE keeps its indexes unused.
    const rows = yield* call.data.rows(call, {
      sql:
        `SELECT ${this.#terms.map(readSql).join(', ')}, ${table.rowOrder} FROM ${table.from} ` +
        `WHERE ${table.rowOrder} IN (${slots.map(() => '?').join()}) ` +
        `AND CASE WHEN ${this.#filter.sql} THEN 1 ELSE 0 END = 1`,
      params: [...slots, ...this.#filter.params],
      heavy: true,
    });
    const byPlace = new Map(rows.map((row) => [row.at(-1), row]));
    const ordered = places.map((place) => byPlace.get(place)).filter((row) => row !== undefined);
    return toRows(call, table, this.#terms, ordered);
  }
}

import { now } from '../../../protocol/clock.js';
import { placed, type Place } from '../../../storage/query/names.js';
import type { LuaValue, Step } from '../../lua/index.js';
import { plain, type Caller, type Driver, type Runner } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { fromKvCells, toKvCells } from './value.js';
import { fromStoredText } from '../stored-text.js';

const MAX_LISTED_KEYS = 10_000;
const PURGE_EVERY_MS = 5000;
const PURGE_EVERY_WRITES = 200;
const PURGE_ROWS = 1000;

interface KvCall extends Caller {
  readonly data: Runner & { readonly store: { readonly formatChecked: boolean } };
}

/** A plugin's keys. Keys are stored text here, and a `ttlMs` of null never ends. */
export class KvStore {
  readonly #table: string;
  readonly #now: string;
  readonly #live: string;
  #purgeAt = 0;
  #writes = 0;

  constructor(
    private readonly place: Place,
    private readonly driver: Driver,
  ) {
    this.#table = `${placed(place, '_kv')} AS kv`;
    this.#now = place.spelling.nowMs;
    this.#live = `(kv.expires_at IS NULL OR kv.expires_at > ${this.#now})`;
  }

  *get(call: KvCall, key: string): Step<LuaValue> {
    const sql = `SELECT number, json FROM ${this.#table} WHERE key = ? AND ${this.#live}`;
    const [row] = yield* call.data.rows(call, { sql, params: [key], single: true });
    return row && fromKvCells(row);
  }

  *exists(call: KvCall, key: string): Step<boolean> {
    const sql = `SELECT 1 FROM ${this.#table} WHERE key = ? AND ${this.#live}`;
    return (yield* call.data.rows(call, { sql, params: [key], single: true })).length > 0;
  }

  /** In `pattern`, `*` is any text and `?` any one character. */
  *keys(call: KvCall, pattern: string): Step<string[]> {
    const [test, param] = this.place.spelling.queries.glob(pattern);
    const sql =
      `SELECT key FROM ${this.#table} WHERE key ${test} ? AND ${this.#live} ` +
      `ORDER BY key LIMIT ${MAX_LISTED_KEYS + 1}`;
    const rows = yield* call.data.rows(call, { sql, params: [param], heavy: true });
    if (rows.length <= MAX_LISTED_KEYS) return rows.map(([key]) => fromStoredText(String(key)));
    throw new DataError(`more than ${MAX_LISTED_KEYS} keys match; use a narrower pattern`);
  }

  *set(call: KvCall, key: string, value: LuaValue, ttlMs: number | null): Step<void> {
    const params = [key, ...toKvCells(value, call.meter), ttlMs];
    const sql =
      `${this.#insert} number = excluded.number, json = excluded.json, ` +
      'expires_at = excluded.expires_at';
    this.purgeIfDue(call);
    yield* call.data.run(call, { sql, params, stores: true });
  }

  /** The ttl applies only when this makes the key. */
  *incr(call: KvCall, key: string, by: number, ttlMs: number | null): Step<number> {
    const ifLive = (then: string, otherwise: string): string =>
      `CASE WHEN ${this.#live} THEN ${then} ELSE ${otherwise} END`;
    const sql =
      `${this.#insert} number = ${ifLive('kv.number', '0')} + excluded.number, json = NULL, ` +
      `expires_at = ${ifLive('kv.expires_at', 'excluded.expires_at')} ` +
      `WHERE kv.number IS NOT NULL OR NOT ${this.#live} RETURNING number`;
    this.purgeIfDue(call);
    const [row] = yield* call.data.rows(call, {
      sql,
      params: [key, by, null, ttlMs],
      stores: true,
    });
    if (row) return Number(row[0]);
    throw new DataError('the value of that key is not a number');
  }

  /** Whether the key was there. */
  *del(call: KvCall, key: string): Step<boolean> {
    const sql = `DELETE FROM ${this.#table} WHERE key = ? AND ${this.#live}`;
    return (yield* call.data.run(call, { sql, params: [key] })) > 0;
  }

  /** The number of keys removed. */
  clear(call: KvCall): Step<number> {
    const sql = `DELETE FROM ${this.#table} WHERE ${this.#live}`;
    return call.data.run(call, { sql, params: [], heavy: true });
  }

  /** Removes expired keys and locks, faster than writes can add them, and outside any call. */
  purgeIfDue(call: KvCall): void {
    if (!call.data.store.formatChecked) return;
    if (++this.#writes < PURGE_EVERY_WRITES && now() < this.#purgeAt) return;
    this.#writes = 0;
    this.#purgeAt = now() + PURGE_EVERY_MS;
    const { skipLocked } = this.place.spelling.queries;
    for (const table of ['_kv', '_locks'].map((name) => placed(this.place, name))) {
      const expired = `SELECT key FROM ${table} WHERE expires_at <= ${this.#now} LIMIT ${PURGE_ROWS}`;
      void this.driver.detached(
        plain(`DELETE FROM ${table} WHERE key IN (${expired}${skipLocked})`),
      );
    }
  }

  get #insert(): string {
    return (
      `INSERT INTO ${this.#table} (key, number, json, expires_at) ` +
      `VALUES (?, ?, ?, ${this.#now} + ?) ON CONFLICT (key) DO UPDATE SET`
    );
  }
}

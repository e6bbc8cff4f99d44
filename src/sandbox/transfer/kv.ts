// A plugin's keys, as a table with the columns key, value and expires_at.
import { DataError } from '../../storage/lane/errors.js';
import { placed, type Place } from '../../storage/query/names.js';
import { MAX_KEY_BYTES, MAX_TTL_SECONDS } from '../data/kv/limits.js';
import { toKvCells } from '../data/kv/value.js';
import { RowValues } from '../data/query/row-values.js';
import { Table } from '../data/table.js';
import { NULL, type LuaValue } from '../lua/index.js';
import type { Collection, Field } from './collection.js';
import { UNMETERED } from './connection.js';
import { atCell, quotedText, Refusal } from './refusal.js';

/** As milliseconds this is in 1973, so a smaller number was meant as something else. */
const EARLIEST_EXPIRY_MS = 1e11;

export function kvCollection(place: Place, name: string): Collection {
  const table = new Table({
    spelling: place.spelling,
    name,
    fullName: '_kv',
    sql: placed(place, '_kv'),
    columns: [
      { name: 'key', type: 'text', notNull: true },
      { name: 'number', type: 'real', notNull: false },
      { name: 'json', type: 'json', notNull: false },
      { name: 'expires_at', type: 'real', notNull: false },
    ],
    key: 'key',
    hosted: false,
  });
  const field = (name: string, type: Field['type'], stored = [name]): Field => ({
    name,
    type,
    not_null: type !== 'expiry',
    filled: false,
    stored: stored.map((column) => table.column(column)),
  });
  const key = field('key', 'text');
  const value = field('value', 'any', ['number', 'json']);
  const expiry = field('expires_at', 'expiry');
  const ends = table.column('expires_at').sql;
  // One moment for all the statements of a task, so that a count agrees with its rows.
  const now = Date.now();
  return {
    name,
    kind: 'kv',
    fields: [key, value, expiry],
    table,
    key: table.column('key'),
    order: table.column('key').sql,
    live: `(${ends} IS NULL OR ${ends} > ${now})`,
    present([key = null, number, json, expiresAt = null]) {
      if (typeof json === 'string') return [key, json, expiresAt];
      if (Number.isFinite(number)) return [key, String(number), expiresAt];
      const where = `key ${quotedText(String(key))}`;
      throw new Refusal('conflict', `${where} has overflowed, which JSON cannot express; reset it`);
    },
    store({ number, values }) {
      const row = new RowValues(table, UNMETERED);
      atCell(number, key.name, () => row.add('key', checkedKey(values.get(key))));
      const cells = atCell(number, value.name, () => {
        if (values.has(value)) return toKvCells(values.get(value), UNMETERED);
        throw new DataError('it needs a value');
      });
      row.columns.push(...value.stored);
      row.cells.push(...cells);
      const end = atCell(number, expiry.name, () => checkedExpiry(values.get(expiry), now));
      row.add('expires_at', end ?? NULL);
      return end !== undefined && end <= now ? undefined : row;
    },
    fill: (row) => row,
  };
}

function checkedKey(key: LuaValue): string {
  if (typeof key === 'string' && key.length > 0 && key.length <= MAX_KEY_BYTES) return key;
  throw new DataError(`a key must be text of 1 to ${MAX_KEY_BYTES} bytes`);
}

function checkedExpiry(end: LuaValue, now: number): number | undefined {
  if (end === undefined || end === NULL) return undefined;
  if (typeof end === 'number' && end >= EARLIEST_EXPIRY_MS && end <= now + MAX_TTL_SECONDS * 1000)
    return end;
  throw new DataError('give milliseconds since 1970, not seconds, and within 100 years from now');
}

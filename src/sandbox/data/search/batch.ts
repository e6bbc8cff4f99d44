// Brings the entries of queued rows up to date.
import type { Caller, Cell, Runner, Step } from '../../../storage/lane/driver.js';
import { searchParts, weightsText } from '../../../storage/query/search.js';
import type { TableDefinition } from '../../../storage/query/definition.js';
import { tablePrefix, type Place } from '../../../storage/query/names.js';
import { shown } from '../../boundary/shown.js';
import { fromStoredText } from '../stored-text.js';
import { MAX_ROW_CHARS, MAX_ROW_WORD_BYTES, weigh } from './weights.js';

const BATCH_ROWS = 200;
const BATCH_BYTES = 256 * 1024;

/** It must be in a transaction of the plugin, so that no two work on a queue at once. */
export interface Indexer {
  readonly call: Caller;
  readonly runner: Runner;
  readonly place: Place;
  warn(message: string): void;
}

const slots = (items: readonly unknown[], slot = '?'): string => items.map(() => slot).join(', ');

function cutWarning(table: string, id: Cell): string {
  return (
    `the row of ${table} with id ${shown(fromStoredText(String(id)))} is stored whole, but search covers only ` +
    `its first ${MAX_ROW_CHARS} characters and ${MAX_ROW_WORD_BYTES} bytes of different words; split it into several rows`
  );
}

/**
 * Takes up to `most` changes off the queue, the latest first, and tells how many. A write that
 * comes meanwhile leaves a later change in the queue, so it is not lost.
 */
export function* indexBatch(
  { call, runner, place, warn }: Indexer,
  { name, search }: TableDefinition,
  most = Infinity,
): Step<number> {
  if (!search) return 0;
  const { table, columns, entries, queue } = searchParts(place, name, search);
  const size = columns.map((column) => `coalesce(octet_length(t.${column}), 0)`).join(' + ');
  const queued = yield* runner.rows(call, {
    sql:
      `SELECT q.n, q.id, (SELECT ${size} FROM ${table} AS t WHERE t.id = q.id) ` +
      `FROM ${queue} AS q ORDER BY q.n DESC LIMIT ${Math.min(most, BATCH_ROWS)}`,
    params: [],
  });
  const [numbers, ids]: [Cell[], Cell[]] = [[], []];
  let bytes = 0;
  for (const [number = null, id = null, length] of queued) {
    numbers.push(number);
    ids.push(id);
    if ((bytes += Number(length)) >= BATCH_BYTES) break;
  }
  if (ids.length === 0) return 0;

  const among = `id IN (${slots(ids)})`;
  const texts = columns.map((column) => `substr(${column}, 1, ${MAX_ROW_CHARS + 1})`).join(', ');
  const rows = yield* runner.rows(call, {
    sql: `SELECT id, ${texts} FROM ${table} WHERE ${among}`,
    params: ids,
  });
  const heavy = bytes >= BATCH_BYTES;
  if (heavy) call.beforeBlocking();
  const fresh = rows.flatMap(([id = null, ...cells]) => {
    const { weights, isCut } = weigh(
      cells.map((cell) => String(cell ?? '')),
      call.meter,
    );
    if (isCut) warn(cutWarning(name.slice(tablePrefix(place.plugin).length), id));
    return weights.size > 0 ? [[id, weightsText(weights)]] : [];
  });
  yield* runner.run(call, { sql: `DELETE FROM ${entries} WHERE ${among}`, params: ids });
  if (fresh.length > 0) {
    const sql = `INSERT INTO ${entries} (id, weights) VALUES ${slots(fresh, '(?, ?)')}`;
    yield* runner.run(call, { sql, params: fresh.flat(), stores: true, heavy });
  }
  const sql = `DELETE FROM ${queue} WHERE n IN (${slots(numbers)})`;
  yield* runner.run(call, { sql, params: numbers });
  return numbers.length;
}

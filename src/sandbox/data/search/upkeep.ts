// Who works a queue off, and for how long: a write its own rows, and a load or a search all of them.
import { now } from '../../../protocol/clock.js';
import { plain, type Statement } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import type { TableDefinition } from '../../../storage/query/definition.js';
import { placed } from '../../../storage/query/names.js';
import { breathe, type Step } from '../../lua/index.js';
import type { DataCall } from '../data-call.js';
import type { Table } from '../table.js';
import { indexBatch, type Indexer } from './batch.js';

/** Of the time that a call has left. The rest is for its own work. */
const SHARE_OF_TIME = 1 / 3;

function timeUp(call: DataCall): number {
  return call.phase === 'migration' ? Infinity : now() + (call.deadline - now()) * SHARE_OF_TIME;
}

function indexer(call: DataCall): Indexer {
  const { data } = call;
  return { call, runner: data, place: data.store.place, warn: (text) => call.log('warn', text) };
}

/** This lane's catalog may be a second old, and entries made by old columns would stay wrong. */
function* storedDefinition(call: DataCall, table: Table): Step<TableDefinition | undefined> {
  const sql = `SELECT definition FROM ${placed(call.data.store.place, '_tables')} WHERE name = ?`;
  const [row] = yield* call.data.rows(call, { sql, params: [table.shape.fullName], single: true });
  return row && (JSON.parse(String(row[0])) as TableDefinition);
}

/** In the open transaction, indexes up to `most` queued changes while there is time. */
export function* indexQueued(call: DataCall, table: TableDefinition, most = Infinity): Step<void> {
  const until = timeUp(call);
  for (let left = most; left > 0;) {
    const done = yield* indexBatch(indexer(call), table, left);
    if (done === 0 || now() >= until) return;
    left -= done;
    yield* breathe();
  }
}

/** Runs statements that store rows, all or none, and indexes those rows. Gives their number. */
export function* writeSearched(
  call: DataCall,
  table: Table,
  statements: readonly Statement[],
): Step<number> {
  const { data } = call;
  function* write(): Step<number> {
    let changed = 0;
    for (const statement of statements) changed += yield* data.run(call, statement);
    const stored = changed > 0 && (yield* storedDefinition(call, table));
    if (stored) yield* indexQueued(call, stored, changed);
    return changed;
  }
  // Any failure undoes all of a `db.transaction`, so there it needs no savepoint.
  return yield* data.transaction ? write() : data.atomically(call, write);
}

/** Throws unless the queue is empty, or can be emptied in time. What was done until then is kept. */
export function* catchUp(call: DataCall, table: Table, queue: string): Step<void> {
  const { data } = call;
  const [latest] = yield* data.rows(call, {
    ...plain(`SELECT max(n) FROM ${queue}`),
    single: true,
  });
  if (latest?.[0] === null) return;
  const until = timeUp(call);
  do {
    const done = yield* data.atomically(call, function* () {
      const stored = yield* storedDefinition(call, table);
      return stored ? yield* indexBatch(indexer(call), stored) : 0;
    });
    if (done === 0) return;
    yield* breathe();
  } while (now() < until);
  const [count] = yield* data.rows(call, {
    ...plain(`SELECT count(*) FROM ${queue}`),
    heavy: true,
  });
  if (count?.[0] === 0) return;
  throw new DataError(
    `the search index of ${table.shape.name} is still being built, with ${Number(count?.[0])} rows to go; each search does more of it, so try again`,
  );
}

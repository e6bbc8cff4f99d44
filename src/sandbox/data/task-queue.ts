import type { ClaimedTask, TaskSettlement, TaskTurn, TaskTurnCall } from '../../protocol/tasks.js';
import type { Cell } from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';
import { placed } from '../../storage/query/names.js';
import { namedOneOf } from '../../storage/query/tasks.js';
import { newUlid } from '../../storage/ulid.js';
import type { LuaValue, Step } from '../lua/index.js';
import type { DataCall } from './data-call.js';
import { fromKvCells, toKvCells } from './kv/value.js';

export const MAX_TASK_BYTES = 64 * 1024;
const RENEWALS_PER_LEASE = 3;

export interface NewTask {
  readonly name: string;
  /** As stored text. */
  readonly key: string | null;
  readonly data: LuaValue;
  readonly delayMs: number;
  /** How many writes through `content` have led to it. */
  readonly depth: number;
}

/** One call's use of the plugin's `_tasks`. */
export class TaskQueue {
  readonly #call: DataCall;
  readonly #table: string;
  readonly #now: string;

  constructor(call: DataCall) {
    const { place } = call.data.store;
    this.#call = call;
    this.#table = placed(place, '_tasks');
    this.#now = place.spelling.nowMs;
  }

  /** Gives the id of the task, which is that of the one it joined if its key was waiting. */
  *add({ name, key, data, delayMs, depth }: NewTask, limit: number): Step<string> {
    const call = this.#call;
    const table = this.#table;
    const cells = data === undefined ? [null, null] : toKvCells(data, call.meter, MAX_TASK_BYTES);
    const joins = `EXISTS (SELECT 1 FROM ${table} WHERE name = ? AND key = ? AND fresh = 1)`;
    const lesser = (column: string): string =>
      `${column} = CASE WHEN excluded.${column} < task.${column} THEN excluded.${column} ELSE task.${column} END`;
    const [row] = yield* call.data.rows(call, {
      sql: `INSERT INTO ${table} AS task (id, name, key, fresh, due_at, attempts, doubts, depth, created_at, number, json)
        SELECT ?, ?, ?, 1, ${this.#now} + ?, 0, 0, ?, ${this.#now}, ?, ?
        WHERE (SELECT count(*) FROM ${table}) < ? OR ${joins}
        ON CONFLICT (name, key, fresh) DO UPDATE SET number = excluded.number, json = excluded.json,
          ${lesser('due_at')}, ${lesser('depth')}
        RETURNING id`,
      params: [newUlid(), name, key, delayMs, depth, ...cells, limit, name, key],
      stores: true,
    });
    if (row) return String(row[0]);
    throw new DataError(
      `${limit} tasks are waiting or have failed, which is the limit (plugin_max_tasks)`,
    );
  }

  /** The transaction keeps two nodes from starting two tasks of one key at once. */
  turn({ settle, names, leaseMs }: TaskTurnCall): Step<TaskTurn> {
    return this.#call.data.atomically(this.#call, () => this.#turn(settle, names, leaseMs));
  }

  /** What a claimed task is to work on, unless it has been discarded. Renews the claim until the call ends. */
  *open(
    { id, claim }: ClaimedTask,
    leaseMs: number,
  ): Step<{ key: string | undefined; depth: number; data: LuaValue } | undefined> {
    const session = this.#call.data;
    const mine = 'WHERE id = ? AND claim = ?';
    const [row] = yield* session.rows(this.#call, {
      sql: `SELECT key, depth, number, json FROM ${this.#table} ${mine}`,
      params: [id, claim],
      single: true,
    });
    if (!row) return undefined;
    if (leaseMs > 0) {
      const sql = `UPDATE ${this.#table} SET due_at = ${this.#now} + ? ${mine}`;
      const renew = (): void =>
        void session.store.driver.detached({ sql, params: [leaseMs, id, claim] });
      const renewal = setInterval(renew, leaseMs / RENEWALS_PER_LEASE);
      session.cleanUps.add(async () => clearInterval(renewal));
    }
    const [key, depth, ...cells] = row;
    return {
      key: typeof key === 'string' ? key : undefined,
      depth: Number(depth),
      data: cells.some((cell) => cell !== null) ? fromKvCells(cells) : undefined,
    };
  }

  *#turn(
    settle: TaskSettlement | undefined,
    names: readonly string[],
    leaseMs: number,
  ): Step<TaskTurn> {
    const call = this.#call;
    const table = this.#table;
    const now = this.#now;
    if (settle) yield* this.#settle(settle);
    const twinRuns = `SELECT 1 FROM ${table} AS twin WHERE twin.name = task.name AND twin.key = task.key
      AND twin.claim IS NOT NULL AND twin.due_at > ${now}`;
    const [row] = yield* call.data.rows(call, {
      sql: `SELECT id, name, attempts, doubts, claim FROM ${table} AS task
        WHERE due_at <= ${now} AND ${namedOneOf(names)} AND NOT EXISTS (${twinRuns})
        ORDER BY due_at, id LIMIT 1${call.data.store.place.spelling.queries.skipLocked}`,
      params: names,
    });
    if (!row) {
      const [[dueInMs = null] = []] = yield* call.data.rows(call, {
        sql: `SELECT due_at - ${now} FROM ${table} WHERE due_at IS NOT NULL AND ${namedOneOf(names)} ORDER BY due_at LIMIT 1`,
        params: names,
      });
      return { dueInMs: dueInMs === null ? null : Number(dueInMs) };
    }
    const [id, name, attempts, doubts, abandoned] = row;
    const task = {
      id: String(id),
      claim: newUlid(),
      name: String(name),
      attempts: Number(attempts),
      doubts: Number(doubts) + (abandoned === null ? 0 : 1),
    };
    yield* this.#change(
      `UPDATE ${table} SET fresh = NULL, claim = ?, doubts = ?, due_at = ${now} + ? WHERE id = ?`,
      [task.claim, task.doubts, leaseMs, task.id],
    );
    return { task };
  }

  #settle({ task: { id, claim }, left }: TaskSettlement): Step<number> {
    const mine = 'WHERE id = ? AND claim = ?';
    if (!left) return this.#change(`DELETE FROM ${this.#table} ${mine}`, [id, claim]);
    const { attempts, doubts, retryInMs = null, error = null } = left;
    return this.#change(
      `UPDATE ${this.#table} SET claim = NULL, attempts = ?, doubts = ?, due_at = ${this.#now} + ?, error = COALESCE(?, error) ${mine}`,
      [attempts, doubts, retryInMs, error, id, claim],
    );
  }

  /** Data that has reached its limit must not stop the task that would clear it out. */
  #change(sql: string, params: readonly Cell[]): Step<number> {
    return this.#call.data.run(this.#call, { sql, params, exempt: true });
  }
}

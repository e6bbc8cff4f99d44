// The host's view of a plugin's tasks. It needs no lane, so it works while the plugin is off.
import type { PluginCopies, PluginSpaces } from '../../storage/backend.js';
import { spellingAt } from '../../storage/backends.js';
import type { Database, Sql } from '../../storage/database.js';
import { storageAt } from '../../storage/open.js';
import { isSetUp } from '../../storage/query/format.js';
import { placed } from '../../storage/query/names.js';
import type { Spelling } from '../../storage/query/spelling.js';
import { namedOneOf } from '../../storage/query/tasks.js';
import type { StorageTarget } from '../../storage/target.js';

const SHOWN_DATA_CHARS = 200;

export const TASK_STATES = ['running', 'waiting', 'held', 'failed'] as const;
export type TaskState = (typeof TASK_STATES)[number];

/** A plugin, and those of its tasks that may run. The others are `held`. */
export interface TaskOwner {
  readonly plugin: string;
  readonly names: readonly string[];
}

export interface TaskGroup {
  readonly name: string;
  readonly state: TaskState;
  readonly count: number;
  /** Of the earliest. */
  readonly due_in_ms: number | null;
}

/** Times are Unix milliseconds on the database's clock. */
export interface TaskRow {
  readonly id: string;
  readonly name: string;
  readonly state: TaskState;
  readonly key: string | null;
  /** The start of its JSON. */
  readonly json: string | null;
  readonly number: number | null;
  readonly attempts: number;
  readonly error: string | null;
  readonly created_at: number;
  readonly due_at: number | null;
}

/** What is omitted matches every task. */
export interface TaskFilter {
  readonly id?: string | undefined;
  readonly state?: TaskState | undefined;
}

/** It takes the owner's names as its parameters. */
function stateSql({ names }: TaskOwner): string {
  return `CASE WHEN due_at IS NULL THEN 'failed' WHEN NOT ${namedOneOf(names)} THEN 'held'
    WHEN claim IS NULL THEN 'waiting' ELSE 'running' END`;
}

function matching(owner: TaskOwner, { id, state }: TaskFilter): [where: string, params: string[]] {
  return [
    `WHERE id ${id === undefined ? 'IS NOT NULL' : '= ?'}${state ? ` AND ${stateSql(owner)} = ?` : ''}`,
    [...(id === undefined ? [] : [id]), ...(state ? [...owner.names, state] : [])],
  ];
}

export class TaskStore {
  readonly #spaces: PluginSpaces;
  readonly #copies: PluginCopies;
  readonly #spelling: Spelling;

  constructor(db: Database, target: StorageTarget) {
    const storage = storageAt(target);
    this.#spaces = storage.pluginSpaces(db);
    this.#copies = storage.pluginCopies(db);
    this.#spelling = spellingAt(target);
  }

  groups(owner: TaskOwner): Promise<TaskGroup[]> {
    return this.#read(
      owner,
      (table) =>
        `SELECT name, ${stateSql(owner)} AS state, count(*) AS count, min(due_at) - ${this.#spelling.nowMs} AS due_in_ms
         FROM ${table} GROUP BY 1, 2 ORDER BY 1, 2`,
      owner.names,
    );
  }

  /** The first `limit` that were enqueued after the task `after`. */
  list(owner: TaskOwner, filter: TaskFilter, limit: number, after = ''): Promise<TaskRow[]> {
    const [where, params] = matching(owner, filter);
    return this.#read(
      owner,
      (table) =>
        `SELECT id, name, ${stateSql(owner)} AS state, key, substr(json, 1, ${SHOWN_DATA_CHARS}) AS json, number,
           attempts, error, created_at, due_at FROM ${table} ${where} AND id > ? ORDER BY id LIMIT ${limit}`,
      [...owner.names, ...params, after],
    );
  }

  /** Gives failed tasks all their tries again. */
  retry(owner: TaskOwner, id: string | undefined): Promise<number> {
    const [where, params] = matching(owner, { id, state: 'failed' });
    const afresh = `SET due_at = ${this.#spelling.nowMs}, attempts = 0, doubts = 0`;
    return this.#change(owner, (table) => `UPDATE ${table} ${afresh} ${where}`, params);
  }

  /** One that is running goes on, and is not tried again. */
  discard(owner: TaskOwner, filter: TaskFilter): Promise<number> {
    const [where, params] = matching(owner, filter);
    return this.#change(owner, (table) => `DELETE FROM ${table} ${where}`, params);
  }

  /** As if `ms` had passed. */
  hasten(owner: TaskOwner, ms: number): Promise<number> {
    return this.#change(owner, (table) => `UPDATE ${table} SET due_at = due_at - ?`, [ms]);
  }

  async #read<Row>(
    { plugin }: TaskOwner,
    select: (table: string) => string,
    params: readonly string[],
  ): Promise<Row[]> {
    const rows = await this.#spaces.read(plugin, async (sql) => {
      const table = await this.#table(sql, plugin);
      return table ? sql.query<Row>(select(table), params) : [];
    });
    return rows ?? [];
  }

  /** Off the host's thread, since the rows may hold gigabytes. */
  #change(
    { plugin }: TaskOwner,
    statement: (table: string) => string,
    params: readonly (string | number)[],
  ): Promise<number> {
    return this.#copies.inTurn(plugin, async (sql) => {
      const table = await this.#table(sql, plugin);
      return table ? sql.execute(statement(table), params) : 0;
    });
  }

  /** Data that no lane of this release has opened is without it. */
  async #table(sql: Sql, plugin: string): Promise<string | undefined> {
    const place = { spelling: this.#spelling, plugin };
    return (await isSetUp(sql, place, '_tasks')) ? placed(place, '_tasks') : undefined;
  }
}

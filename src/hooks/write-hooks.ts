import type { Config } from '../config/schema.js';
import { within } from '../pool/within.js';
import {
  isDeferred,
  WRITE_ACTIONS,
  type HookEvent,
  type WriteAction,
} from '../protocol/registrations.js';
import { backendOf } from '../storage/backends.js';
import type { Database, Sql } from '../storage/database.js';
import type { NewEvent } from '../storage/outbox-row.js';
import { afterEvents } from './after/after-events.js';
import type { Chain } from './chain.js';
import type { Dispatcher } from './after/dispatcher.js';
import { throughGate, type HookGate } from './gate.js';
import type { HookIndex } from './hook-index.js';
import type { Outbox } from './after/outbox.js';
import { WriteQueue, type WriteOptions } from './write-queue.js';

const MAX_WAITING = 10_000;
const MAX_WAITING_BYTES = 256 * 1024 * 1024;
const MAX_WAIT_MS = 10_000;

export interface Rows<Row> {
  /** The row as it will be. For a delete, as it is. */
  readonly row: Row;
  /** The row as it was: needed for update, publish and archive. */
  readonly previous?: Row;
}

interface Target<Row> {
  readonly table: string;
  /**
   * `publish` and `archive` run the update hooks first. An `update` that moves `status` to
   * "published" or "archived" is one of those.
   */
  readonly action: WriteAction;
  /** Called after a hook has edited the row. Throw to refuse its edits, which fails that hook. */
  readonly check?: (row: Row) => unknown;
}

/** One write to one row of content. */
export type Change<Row> = Target<Row> & Rows<Row>;

/** A Change whose rows are read inside the transaction, so that no other write comes between. */
export type PreparedChange<Row> = Target<Row> & {
  readonly prepare: (tx: Sql) => Promise<Rows<Row>>;
};

/** Stores `row`. If the database fills in fields, such as an id, return the row as stored. */
export type Save<Row> = (tx: Sql, row: Row) => unknown;

export interface WriteHooksOptions {
  readonly config: Config;
  readonly db: Database;
  readonly index: HookIndex;
  readonly chain: Chain;
  readonly gate: HookGate;
  readonly outbox: Outbox;
  readonly dispatcher: Dispatcher;
}

/** The path of a content write: before-hooks, the write and the outbox rows, then after-hooks. */
export class WriteHooks {
  readonly #options: WriteHooksOptions;
  readonly #queue: WriteQueue;

  constructor(options: WriteHooksOptions) {
    this.#options = options;
    this.#queue = new WriteQueue({
      width: backendOf(options.db.dialect).transactionsAtOnce,
      maxWaiting: MAX_WAITING,
      maxBytes: MAX_WAITING_BYTES,
      // One write ahead, with its two chains of hooks, is no reason to refuse the next.
      maxWaitMs: Math.max(MAX_WAIT_MS, 2 * options.config.plugin_hook_event_timeout_ms),
    });
  }

  async write<Row extends object>(
    change: Change<Row> | PreparedChange<Row>,
    save: Save<Row>,
    { signal, bytes = 'row' in change ? textSize(change.row) : 0 }: WriteOptions = {},
  ): Promise<Row> {
    const { outbox } = this.#options;
    const work = async (tx: Sql): Promise<{ stored: Row; events: NewEvent[] }> => {
      const { row: given, previous } = 'prepare' in change ? await change.prepare(tx) : change;
      const row = await this.#runBefore(change, { row: given, previous });
      const saved = await save(tx, row);
      const stored = isRow(saved) ? (saved as Row) : row;
      const events = this.#afterEvents(change, { row: stored, previous });
      if (events.length > 0) await outbox.add(tx, events);
      return { stored, events };
    };
    const { stored, events } = await this.#whenReady(change, () =>
      this.#transaction({ signal, bytes }, work),
    );
    this.#wake(events);
    return stored;
  }

  async before<Row extends object>(change: Change<Row>): Promise<Row> {
    const row = await this.#whenReady(change, () => this.#runBefore(change, change));
    // Once the caller has committed, it is too late for a closed after-hook to refuse.
    await this.#options.outbox.room.check(this.#afterEvents(change, { ...change, row }, true));
    return row;
  }

  async after<Row extends object>(change: Change<Row>): Promise<void> {
    const { db, outbox } = this.#options;
    checkTarget(change);
    await this.#options.gate.hooks(HOOKED_BY[change.action].filter(isDeferred), change.table);
    const events = this.#afterEvents(change, change);
    if (events.length > 0)
      await db.transaction((tx) => outbox.add(tx, events, { committed: true }));
    this.#wake(events);
  }

  #transaction<T>(options: WriteOptions, work: (tx: Sql) => Promise<T>): Promise<T> {
    const begin = (tx: Sql): Promise<T> => {
      // It may have waited once more, for the database.
      options.signal?.throwIfAborted();
      return work(tx);
    };
    return this.#queue.run(() => this.#options.db.transaction(begin), options);
  }

  /** Waits for the plugins that may hook this write and are loading, and then for their lanes. */
  #whenReady<Row, T>(target: Target<Row>, work: () => Promise<T>): Promise<T> {
    checkTarget(target);
    return throughGate(
      this.#options.gate,
      HOOKED_BY[target.action],
      target.table,
      () => this.#warm(target)?.then(work) ?? work(),
    );
  }

  /** Starts cold lanes before the transaction, so that their start holds no lock and runs no hook's clock. */
  #warm<Row>(target: Target<Row>): Promise<unknown> | undefined {
    const { index, config } = this.#options;
    const starts: Promise<unknown>[] = [];
    for (const action of isUpdate(target.action) ? UPDATES : [target.action]) {
      for (const { pool, spec, breakers } of index.matching(`before_${action}`, target.table)) {
        const start = breakers.isTripped(spec) ? undefined : pool.warm();
        if (start) starts.push(start);
      }
    }
    const longest = Math.max(config.plugin_hook_event_timeout_ms, config.plugin_timeout * 1000);
    return starts.length === 0 ? undefined : within(longest, Promise.all(starts), undefined);
  }

  async #runBefore<Row extends object>(target: Target<Row>, rows: Rows<Row>): Promise<Row> {
    const { previous } = rows;
    let { row } = rows;
    // The second action is known only once the first one's hooks have had their say on `status`.
    for (let step = 0, action; (action = actionsOf(target.action, { row, previous })[step]); step++)
      row = await this.beforeEvent({ ...target, action, row, previous });
    return row;
  }

  /** The chain of `before_<action>` alone, without the events that the action implies. */
  async beforeEvent<Row extends object>(change: Change<Row>): Promise<Row> {
    const { chain } = this.#options;
    const { table, check, previous } = change;
    const event = `before_${change.action}` as const;
    let { row } = change;
    await chain.run(event, table, {
      data: () => ({ ...row, _table: table, _event: event, _previous: previous }),
      accept({ edits }, { spec }) {
        if (!edits) return;
        row = {
          ...row,
          ...Object.fromEntries(
            Object.entries(edits).filter(([field]) => spec.writes.includes(field)),
          ),
        };
        check?.(row);
      },
    });
    return row;
  }

  #afterEvents<Row extends object>(
    { table, action }: Target<Row>,
    rows: Rows<Row>,
    closedOnly = false,
  ): NewEvent[] {
    const { row, previous } = rows;
    return actionsOf(action, rows).flatMap((done) =>
      afterEvents(this.#options.index, { table, action: done, row, previous }, { closedOnly }),
    );
  }

  #wake(events: readonly NewEvent[]): void {
    for (const { plugin } of events) this.#options.dispatcher.wake(plugin);
  }
}

const UPDATES: readonly WriteAction[] = ['update', 'publish', 'archive'];

/** The events that a write with each action may fire. */
const HOOKED_BY = Object.fromEntries(
  WRITE_ACTIONS.map((action) => [
    action,
    (isUpdate(action) ? UPDATES : [action]).flatMap((one) => [`before_${one}`, `after_${one}`]),
  ]),
) as Record<WriteAction, HookEvent[]>;

function isUpdate(action: WriteAction): boolean {
  return UPDATES.includes(action);
}

/** The actions whose hooks a write fires, in order. */
function actionsOf(
  action: WriteAction,
  { row, previous }: Rows<{ status?: unknown }>,
): WriteAction[] {
  if (!isRow(row)) throw new TypeError('row must be an object');
  if (!isUpdate(action)) return [action];
  if (!previous) throw new TypeError(`the action "${action}" needs previous, the row as it was`);
  if (action !== 'update') return ['update', action];
  if (row.status === previous.status) return ['update'];
  return row.status === 'published'
    ? ['update', 'publish']
    : row.status === 'archived'
      ? ['update', 'archive']
      : ['update'];
}

/** A mistake here would skip hooks in silence. */
function checkTarget({ table, action }: { table: unknown; action: WriteAction }): void {
  if (typeof table !== 'string' || table === '')
    throw new TypeError('table must be the name of a table');
  if (!WRITE_ACTIONS.includes(action))
    throw new TypeError(`action must be one of ${WRITE_ACTIONS.join(', ')}, got ${String(action)}`);
}

function textSize(row: unknown): number {
  return Object.values(row ?? {}).reduce<number>(
    (sum, value) => sum + (typeof value === 'string' ? value.length : 0),
    0,
  );
}

function isRow(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

import type { Config } from '../config/schema.js';
import { within } from '../pool/within.js';
import { isDeferred, type WriteAction } from '../protocol/registrations.js';
import { backendOf } from '../storage/backends.js';
import type { Database, Sql } from '../storage/database.js';
import type { NewEvent } from '../storage/outbox-row.js';
import { afterEvents, listenersOf, type Listener } from './after/after-events.js';
import { Batch } from './batch/batch.js';
import type { Causes } from './causes.js';
import type { Chain } from './chain.js';
import {
  checkTarget,
  isRow,
  POSSIBLE_EVENTS,
  POSSIBLE_ROUNDS,
  roundsOf,
  takingPart,
  type Change,
  type PreparedChange,
  type Round,
  type Rows,
  type Target,
} from './change.js';
import { edited } from './edits.js';
import type { HookCaller } from './hook-call.js';
import { encodeHookData, writeData, type Written } from './hook-data.js';
import type { HostTables } from './host-tables.js';
import { insertEntry, type Entry, type HostSql } from './relay/events-table.js';
import type { Relay } from './relay/relay.js';
import type { Dispatcher } from './after/dispatcher.js';
import { throughGate, type HookGate } from './gate.js';
import type { HookIndex } from './hook-index.js';
import type { Outbox } from './after/outbox.js';
import { WriteQueue, type WriteOptions } from './write-queue.js';

const MAX_WAITING = 10_000;
const MAX_WAITING_BYTES = 256 * 1024 * 1024;
const MAX_WAIT_MS = 10_000;
const MAX_BATCH = 32;
/** A larger write goes alone: it would gain little, and hold up the rest. */
const MAX_BATCHED_BYTES = 64 * 1024;

/** Stores `row`. If the database fills in fields, such as an id, return the row as stored. */
export type Save<Row> = (tx: Sql, row: Row) => unknown;

interface Stored<Row> {
  readonly stored: Row;
  readonly events: readonly NewEvent[];
}

export interface WriteHooksOptions {
  readonly config: Config;
  readonly db: Database;
  readonly index: HookIndex;
  readonly chain: Chain;
  readonly gate: HookGate;
  readonly outbox: Outbox;
  readonly dispatcher: Dispatcher;
  readonly relay: Relay | undefined;
  readonly tables: HostTables;
  readonly causes: Causes;
}

/** The path of a content write: before-hooks, the write and the outbox rows, then after-hooks. */
export class WriteHooks {
  readonly #options: WriteHooksOptions;
  readonly #queue: WriteQueue;
  /** Where there are several writers, writes overlap without it. */
  readonly #batch: Batch | undefined;

  constructor(options: WriteHooksOptions) {
    this.#options = options;
    const { db, index, outbox } = options;
    this.#batch = backendOf(db.dialect).oneWriter ? new Batch(db, index, outbox.room) : undefined;
    this.#queue = new WriteQueue({
      width: db.connections?.transactions ?? 1,
      batchWidth: MAX_BATCH,
      maxWaiting: MAX_WAITING,
      maxBytes: MAX_WAITING_BYTES,
      // One write ahead, with its two chains of hooks, is no reason to refuse the next.
      maxWaitMs: Math.max(MAX_WAIT_MS, 2 * options.config.plugin_hook_event_timeout_ms),
    });
  }

  async write<Row extends object>(
    change: Change<Row> | PreparedChange<Row>,
    save: Save<Row>,
    { signal, bytes = 'row' in change ? textSize(change.row) : 0, batch }: WriteOptions = {},
  ): Promise<Row> {
    const { db, outbox } = this.#options;
    const target = this.#targetOf(change);
    const store = async (tx: Sql, { row, previous }: Rows<Row>): Promise<Stored<Row>> => {
      const saved = await save(tx, row);
      const stored = isRow(saved) ? (saved as Row) : row;
      const events = this.#afterEvents(target, { row: stored, previous });
      if (events.length > 0) await outbox.add(tx, events);
      return { stored, events };
    };
    const alone = async (tx: Sql): Promise<Stored<Row>> => {
      // It may have waited once more, for the database.
      signal?.throwIfAborted();
      const given = 'prepare' in change ? await change.prepare(tx) : change;
      return store(tx, await this.#runBefore(target, given));
    };
    const { stored, events } = await this.#whenReady(target, () => {
      const together = batch && bytes <= MAX_BATCHED_BYTES ? this.#batch : undefined;
      if (!together || 'prepare' in change)
        return this.#queue.run(() => db.transaction(alone), { signal, bytes });
      const since = performance.now();
      const checkWait = (): void => this.#queue.checkWait(since);
      const before = (caller: HookCaller): Promise<Rows<Row>> =>
        this.#runBefore(target, change, caller);
      const run = (): Promise<Stored<Row>> => together.run({ signal, checkWait, before, store });
      return this.#queue.run(run, { signal, bytes, batch: true });
    });
    this.#wake(events);
    return stored;
  }

  async before<Row extends object>(change: Change<Row>): Promise<Row> {
    const target = this.#targetOf(change);
    const rows = await this.#whenReady(target, () => this.#runBefore(target, change));
    // Once the caller has committed, it is too late for a closed after-hook to refuse.
    await this.#options.outbox.room.check(this.#afterEvents(target, rows, ({ closed }) => closed));
    return rows.row;
  }

  /** Stores the events of a write that has been committed elsewhere. */
  async after<Row extends object>(change: Change<Row>): Promise<void> {
    const { db, outbox } = this.#options;
    const target = this.#targetOf(change);
    await this.#listenersLoaded(target);
    const events = this.#afterEvents(target, change);
    if (events.length > 0)
      await db.transaction((tx) => outbox.add(tx, events, { committed: true }));
    this.#wake(events);
  }

  /** Stores them in the host's own transaction. It needs nothing of our database, which may be down. */
  async record<Row extends object>(change: Change<Row>, execute: HostSql): Promise<void> {
    const { relay } = this.#options;
    if (!relay) throw new TypeError('recordWrite needs the option queryHost, to read events back');
    const target = this.#targetOf(change);
    await this.#listenersLoaded(target);
    const entry = this.#entryFor(target, change);
    if (!entry) return;
    await insertEntry(execute, entry);
    relay.expect();
  }

  /** Whether such a write could have a hook, or has to wait to find out. */
  hasHooks(table: string, action: WriteAction): boolean {
    const { index, gate } = this.#options;
    checkTarget({ table, action });
    const events = POSSIBLE_EVENTS[action];
    return events.some((event) => index.has(event, table)) || gate.expects(events, table);
  }

  #targetOf<Row>({ table, action, user, locale, check }: Target<Row>): Target<Row> & Written {
    checkTarget({ table, action });
    return { table, action, user, locale, check, cause: this.#options.causes.current };
  }

  #listenersLoaded({ action, table }: Target<never>): Promise<void> | undefined {
    return this.#options.gate.hooks(POSSIBLE_EVENTS[action].filter(isDeferred), table);
  }

  /** Waits for the plugins that may hook this write and are loading, and then for their lanes. */
  #whenReady<Row, T>(target: Target<Row>, work: () => Promise<T>): Promise<T> {
    return throughGate(
      this.#options.gate,
      POSSIBLE_EVENTS[target.action],
      target.table,
      () => this.#warm(target)?.then(work) ?? work(),
    );
  }

  /** Starts cold lanes before the transaction, so that their start holds no lock and runs no hook's clock. */
  #warm<Row>(target: Target<Row>): Promise<unknown> | undefined {
    const { index, config } = this.#options;
    const starts: Promise<unknown>[] = [];
    for (const round of POSSIBLE_ROUNDS[target.action]) {
      const hooks = index.matching(`before_${round.action}`, target.table);
      for (const { pool, spec, breakers } of takingPart(hooks, round)) {
        const start = breakers.isTripped(spec) ? undefined : pool.warm();
        if (start) starts.push(start);
      }
    }
    const longest = Math.max(config.plugin_hook_event_timeout_ms, config.plugin_timeout * 1000);
    return starts.length === 0 ? undefined : within(longest, Promise.all(starts), undefined);
  }

  async #runBefore<Row extends object>(
    target: Target<Row> & Written,
    rows: Rows<Row>,
    caller?: HookCaller,
  ): Promise<Rows<Row>> {
    const { previous } = rows;
    let { row } = rows;
    // The second round is known only once the first one's hooks have had their say on `status`.
    for (let at = 0, round; (round = roundsOf(target.action, { row, previous })[at]); at++)
      row = await this.beforeRound(target, { row, previous }, round, caller);
    return { row, previous };
  }

  /** One chain of before-hooks, without those that its action implies. */
  async beforeRound<Row extends object>(
    target: Target<Row> & Written,
    { row, previous }: Rows<Row>,
    { action, onCreate }: Round,
    caller?: HookCaller,
  ): Promise<Row> {
    const { chain, tables } = this.#options;
    const { table, check } = target;
    const event = `before_${action}` as const;
    await chain.run(event, table, {
      onCreate,
      caller,
      data: ({ spec }) => writeData(tables, target, { row, previous }, event, spec.writes),
      accept({ edits }, { spec }) {
        if (!edits) return;
        row = edited(
          row,
          edits,
          (field) => spec.writes.includes(field) && tables.shows(table, field),
        );
        check?.(row);
      },
    });
    return row;
  }

  /** The after-hooks that are to hear of a write, and what they are told. Undefined if there are none. */
  #entryFor(
    target: Target<never> & Written,
    rows: Rows<object>,
    wanted: (listener: Listener) => boolean = () => true,
  ): Entry | undefined {
    const { index, tables } = this.#options;
    const listeners = listenersOf(index, target.table, roundsOf(target.action, rows)).filter(
      wanted,
    );
    if (listeners.length === 0) return undefined;
    return { listeners, data: encodeHookData(writeData(tables, target, rows)) };
  }

  #afterEvents(
    target: Target<never> & Written,
    rows: Rows<object>,
    wanted?: (listener: Listener) => boolean,
  ): NewEvent[] {
    const entry = this.#entryFor(target, rows, wanted);
    return entry ? afterEvents(this.#options.index, entry.listeners, entry.data) : [];
  }

  #wake(events: readonly NewEvent[]): void {
    for (const { plugin } of events) this.#options.dispatcher.wake(plugin);
  }
}

function textSize(row: unknown): number {
  return Object.values(row ?? {}).reduce<number>(
    (sum, value) => sum + (typeof value === 'string' ? value.length : 0),
    0,
  );
}

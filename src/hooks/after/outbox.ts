import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database, Sql, SqlValue } from '../../storage/database.js';
import {
  EVENT_BYTES,
  type NewEvent,
  type OutboxEvent,
  type Portion,
} from '../../storage/outbox-row.js';
import { MAX_FAILED_EVENTS, MissedEvents } from './missed-events.js';
import type { Notices } from '../../pool/background/notices.js';
import { Room } from './room.js';

/** What one statement changes of a backlog, so that writes and requests get their turns in between. */
const STEP: Portion = { events: 500, bytes: 4 * 1024 * 1024 };

/**
 * - `waiting`: to be delivered; at once if `due_at` is 0, else from that time
 * - `held`: its hook is unapproved, tripped or gone; waits again once that runs
 * - `failed`: kept for replay
 */
export type EventState = 'waiting' | 'held' | 'failed';

/** What became of a claimed event. Without a `state` it was delivered. */
export interface Settlement extends Omit<OutboxEvent, 'hook' | 'event_id' | 'data'> {
  readonly state?: EventState;
  /** Omitted: at once. */
  readonly dueAt?: number;
  /** Omitted: it keeps the one it had. */
  readonly error?: string;
}

/** It leaves the event's data behind, since settlements may wait long for their turn to be stored. */
export function settlement(
  { id, plugin, bytes, attempts, doubts }: OutboxEvent,
  change?: Partial<Settlement>,
): Settlement {
  return { id, plugin, bytes, attempts, doubts, ...change };
}

export interface Sized {
  readonly id: number;
  readonly bytes: number;
}

/** The leading `rows` that make up a portion: never none of some. */
export function portionOf(rows: readonly Sized[], portion: Portion): Sized[] {
  let upTo = 0;
  return rows
    .slice(0, portion.events)
    .filter(({ bytes }) => (upTo += bytes) - bytes < portion.bytes);
}

export interface OutboxOptions {
  readonly db: Database;
  readonly limitBytes: number;
  readonly notices: Notices;
}

/** After-hooks that are still to run, stored with the writes that caused them. */
export abstract class Outbox {
  readonly room: Room;
  readonly missed: MissedEvents;
  protected readonly db: Database;

  /** `shared`: whether other nodes fill and drain it too. */
  constructor(
    { db, limitBytes, notices }: OutboxOptions,
    readonly shared: boolean,
  ) {
    this.db = db;
    this.room = new Room(db, { limitBytes, shared, notices });
    this.missed = new MissedEvents(db, notices);
  }

  /** Calls `wake` for events that this process did not add, until `close`. */
  watch?(wake: (plugin: string) => void): void;
  close?(): Promise<void>;

  /** A plugin's next events that are due, oldest first. Each must be settled. */
  abstract claim(plugin: string, portion: Portion): Promise<OutboxEvent[]>;

  /** It may be repeated after it has failed. */
  protected abstract record(settlements: readonly Settlement[]): Promise<void>;

  /**
   * Stores the events of one write, or that they were missed for want of room. Throws HookError if
   * a closed one finds none, unless the write is already `committed`.
   */
  async add(tx: Sql, events: readonly NewEvent[], { committed = false } = {}): Promise<void> {
    const missed = await this.room.take(events, committed);
    const at = new Date().toISOString();
    for (const event of events) {
      if (missed.includes(event)) continue;
      await tx.execute(
        'INSERT INTO modula_outbox (plugin, hook, event_id, data, state, created_at) VALUES (?, ?, ?, ?, ?, ?)',
        [event.plugin, event.hook, event.event_id, event.data, event.state, at],
      );
    }
    if (missed.length === 0) return;
    await this.missed.record(
      tx,
      missed.map(({ plugin }) => ({
        plugin,
        reason: 'full',
        events: 1,
        first_at: at,
        last_at: at,
      })),
    );
  }

  /** When the plugin's next postponed event falls due, if that is still to come. */
  async nextDue(plugin: string, after: number): Promise<number | undefined> {
    const [next] = await this.db.query<{ due_at: number }>(
      "SELECT due_at FROM modula_outbox WHERE plugin = ? AND state = 'waiting' AND due_at > ? ORDER BY due_at LIMIT 1",
      [plugin, after],
    );
    return next?.due_at;
  }

  async settle(settlements: readonly Settlement[]): Promise<void> {
    await this.record(settlements);
    const failing = settlements.filter(({ state }) => state === 'failed');
    // Left to the next failure if it cannot be done now, since the settlements must not be repeated.
    for (const plugin of new Set(failing.map((one) => one.plugin)))
      await this.#dropOldFailures(plugin).catch(() => this.room.forget(plugin));
  }

  /** Makes the events that are held for these hooks wait again, unless `stopped` says so first. */
  async release(plugin: string, hooks: readonly string[], stopped: () => boolean): Promise<void> {
    if (hooks.length === 0) return;
    await this.#inSteps(
      "UPDATE modula_outbox SET state = 'waiting', due_at = 1",
      `plugin = ? AND state = 'held' AND hook IN (${hooks.map(() => '?').join()})`,
      [plugin, ...hooks],
      stopped,
    );
  }

  /** Makes a plugin's failed events, or just one of them, wait again. Returns how many. */
  retry(plugin: string, eventId?: string): Promise<number> {
    return this.db.execute(
      `UPDATE modula_outbox SET state = 'waiting', due_at = 1, attempts = 0, doubts = 0
       WHERE plugin = ? AND state = 'failed' AND event_id = COALESCE(?, event_id)`,
      [plugin, eventId ?? null],
    );
  }

  /** Deletes a plugin's events: all that there are now, unless narrowed. Returns how many. */
  async discard(plugin: string, only: { state?: EventState; eventId?: string }): Promise<number> {
    const [last] = await this.db.query<{ id: number | null }>(
      'SELECT MAX(id) AS id FROM modula_outbox',
    );
    // With `+ 0` no planner goes by the id, which would have each step pass over other plugins' rows.
    const terms = Object.entries({
      'plugin = ?': plugin,
      'id + 0 <= ?': last?.id ?? 0,
      'state = ?': only.state,
      'event_id = ?': only.eventId,
    }).filter((term): term is [string, string | number] => term[1] !== undefined);
    return this.#inSteps(
      'DELETE FROM modula_outbox',
      terms.map(([sql]) => sql).join(' AND '),
      terms.map(([, value]) => value),
    ).finally(() => this.room.forget(plugin));
  }

  /** Applies `change` until no row meets `condition`. Returns to how many. */
  async #inSteps(
    change: string,
    condition: string,
    params: readonly SqlValue[],
    stopped?: () => boolean,
  ): Promise<number> {
    for (let changed = 0; ; await nextTurn()) {
      const rows = await this.db.query<Sized>(
        `SELECT id, ${EVENT_BYTES} AS bytes FROM modula_outbox WHERE ${condition} LIMIT ${STEP.events}`,
        params,
      );
      if (rows.length === 0 || stopped?.()) return changed;
      const ids = portionOf(rows, STEP).map(({ id }) => id);
      // The row may have changed since. `IS TRUE` keeps the planner to the ids.
      changed += await this.db.execute(
        `${change} WHERE id IN (${ids.map(() => '?').join()}) AND (${condition}) IS TRUE`,
        [...ids, ...params],
      );
    }
  }

  async #dropOldFailures(plugin: string): Promise<void> {
    const failed = "FROM modula_outbox WHERE plugin = ? AND state = 'failed'";
    const [newest] = await this.db.query<{ id: number }>(
      `SELECT id ${failed} ORDER BY id DESC LIMIT 1 OFFSET ${MAX_FAILED_EVENTS}`,
      [plugin],
    );
    if (!newest) return;
    await this.db.transaction(async (tx) => {
      const dropped = await tx.query<{ at: string; bytes: number }>(
        `DELETE ${failed} AND id <= ? RETURNING created_at AS at, ${EVENT_BYTES} AS bytes`,
        [plugin, newest.id],
      );
      await this.missed.record(
        tx,
        dropped.map(({ at }) => ({
          plugin,
          reason: 'dropped',
          events: 1,
          first_at: at,
          last_at: at,
        })),
      );
      for (const { bytes } of dropped) this.room.giveBack(plugin, bytes);
    });
  }
}

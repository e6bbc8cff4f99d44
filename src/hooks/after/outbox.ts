import type { Database, Sql } from '../../storage/database.js';
import { EVENT_COLUMNS, type NewEvent, type OutboxEvent } from '../../storage/outbox-row.js';

/** Failed events kept for replay, per plugin. The oldest go first. */
export const MAX_FAILED_EVENTS = 1000;

/**
 * - `waiting`: to be delivered; at once if `due_at` is 0, else from that time
 * - `held`: its hook is unapproved, tripped or gone; waits again when that may have changed
 * - `failed`: kept for replay
 */
export type EventState = 'waiting' | 'held' | 'failed';

/** What became of a claimed event. Without a `state` it was delivered. */
export interface Settlement {
  readonly event: OutboxEvent;
  readonly state?: EventState;
  readonly dueAt?: number;
  readonly attempts?: number;
  readonly error?: string;
}

/** After-hooks that are still to run, stored with the writes that caused them. */
export class Outbox {
  /** Whether other nodes drain it too. */
  readonly shared: boolean = false;
  protected readonly db: Database;
  // Claims live in memory: a claim on disk would queue behind the very burst it has to keep up
  // with. New events are read past a cursor, and the few with a due time against a set.
  readonly #cursors = new Map<string, number>();
  readonly #claimed = new Set<number>();

  constructor(db: Database) {
    this.db = db;
  }

  /** Calls `wake` for events that this process did not add, until `close`. */
  watch?(wake: (plugin: string) => void): void;
  close?(): Promise<void>;

  async add(tx: Sql, events: readonly NewEvent[]): Promise<void> {
    const at = new Date().toISOString();
    for (const { plugin, hook, event_id, data, state } of events) {
      await tx.execute(
        'INSERT INTO modula_outbox (plugin, hook, event_id, data, state, created_at) VALUES (?, ?, ?, ?, ?, ?)',
        [plugin, hook, event_id, data, state, at],
      );
    }
  }

  /** A plugin's next events, oldest first. Each must be settled. */
  async claim(plugin: string, limit: number): Promise<OutboxEvent[]> {
    const waiting = `SELECT ${EVENT_COLUMNS} FROM modula_outbox WHERE plugin = ? AND state = 'waiting'`;
    const taken = new Set(this.#claimed);
    const due = await this.db.query<OutboxEvent>(
      `${waiting} AND due_at BETWEEN 1 AND ? ORDER BY due_at, id LIMIT ?`,
      [plugin, Date.now(), limit + taken.size],
    );
    const again = due.filter(({ id }) => !taken.has(id));
    if (again.length > 0) {
      for (const { id } of again) this.#claimed.add(id);
      return again;
    }
    const fresh = await this.db.query<OutboxEvent>(
      `${waiting} AND due_at = 0 AND id > ? ORDER BY id LIMIT ?`,
      [plugin, this.#cursors.get(plugin) ?? 0, limit],
    );
    const last = fresh.at(-1);
    if (last) this.#cursors.set(plugin, last.id);
    return fresh;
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
    await this.db.transaction(async (tx) => {
      for (const { event, state, dueAt, attempts, error } of settlements) {
        if (!state) await tx.execute('DELETE FROM modula_outbox WHERE id = ?', [event.id]);
        else {
          await tx.execute(
            'UPDATE modula_outbox SET state = ?, due_at = ?, attempts = ?, error = COALESCE(?, error) WHERE id = ?',
            [state, dueAt ?? 1, attempts ?? event.attempts, error ?? null, event.id],
          );
        }
      }
      await this.trimFailed(tx, settlements);
    });
    for (const { event } of settlements) this.#claimed.delete(event.id);
  }

  /** Makes a plugin's held or failed events, or just one of them, wait again. Returns how many. */
  requeue(plugin: string, state: 'held' | 'failed', eventId?: string): Promise<number> {
    const attempts = state === 'failed' ? ', attempts = 0' : '';
    return this.db.execute(
      `UPDATE modula_outbox SET state = 'waiting', due_at = 1${attempts} WHERE plugin = ? AND state = ? AND event_id = COALESCE(?, event_id)`,
      [plugin, state, eventId ?? null],
    );
  }

  protected async trimFailed(tx: Sql, settlements: readonly Settlement[]): Promise<void> {
    for (const plugin of new Set(
      settlements.filter(({ state }) => state === 'failed').map(({ event }) => event.plugin),
    )) {
      const failedOnes = "FROM modula_outbox WHERE plugin = ? AND state = 'failed'";
      await tx.execute(
        `DELETE ${failedOnes} AND id <= (SELECT id ${failedOnes} ORDER BY id DESC LIMIT 1 OFFSET ${MAX_FAILED_EVENTS})`,
        [plugin, plugin],
      );
    }
  }
}

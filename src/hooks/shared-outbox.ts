import type { Database } from '../storage/database.js';
import { NOW_MS } from '../storage/query/format.js';
import { Routine } from '../storage/routine.js';
import { newUlid } from '../storage/ulid.js';
import type { HookIndex } from './hook-index.js';
import { COLUMNS, Outbox, type OutboxEvent, type Settlement } from './outbox.js';

const LEASE_MS = 10_000;
const RENEW_MS = 2000;
const POLL_MS = 1000;

const NOW = `${NOW_MS.postgres}::bigint`;
const IDS = 'id = ANY(?::bigint[])';
/** The keys of hooks hold no space. */
const HOOKS = "hook = ANY(string_to_array(?, ' '))";

function idList(ids: Iterable<number>): string {
  return `{${[...ids].join()}}`;
}

/**
 * The outbox on PostgreSQL, which every node drains. A claimed event stays `waiting` with its
 * `due_at` kept ahead, so it falls due again when its node dies.
 */
export class SharedOutbox extends Outbox {
  override readonly shared = true;
  readonly #index: HookIndex;
  readonly #owner = newUlid();
  readonly #leased = new Set<number>();
  readonly #routines: Routine[] = [];
  /** In an outage nobody can renew, so afterwards the others get time to do so. */
  #takeOverFrom = 0;

  constructor(db: Database, index: HookIndex) {
    super(db);
    this.#index = index;
  }

  override watch(wake: (plugin: string) => void): void {
    const failed = (): void => void (this.#takeOverFrom = performance.now() + LEASE_MS);
    const renewing = new Routine(() => this.#renew(), failed);
    const polling = new Routine(async () => (await this.#withWork()).forEach(wake), failed);
    renewing.every(RENEW_MS);
    polling.every(POLL_MS);
    this.#routines.push(renewing, polling);
  }

  override async close(): Promise<void> {
    await Promise.all(this.#routines.map((routine) => routine.stop()));
  }

  /** Also takes the events that another node holds for a hook that works on this one. */
  override async claim(plugin: string, limit: number): Promise<OutboxEvent[]> {
    const pick = (condition: string): string =>
      `SELECT id FROM modula_outbox WHERE plugin = ? AND ${condition}
       ORDER BY due_at, id LIMIT ${limit} FOR UPDATE SKIP LOCKED`;
    const events = await this.db.query<OutboxEvent>(
      `WITH again AS (${pick(`state = 'waiting' AND due_at BETWEEN 1 AND ${NOW} AND (claimed_by IS NULL OR (? AND NOT ${IDS}))`)}),
            held AS (${pick(`state = 'held' AND ${HOOKS}`)}),
            fresh AS (${pick("state = 'waiting' AND due_at = 0")})
       UPDATE modula_outbox SET state = 'waiting', due_at = ${NOW} + ${LEASE_MS}, claimed_by = ?
       WHERE id = ANY(ARRAY(TABLE again UNION ALL TABLE held UNION ALL TABLE fresh LIMIT ${limit}))
       RETURNING ${COLUMNS}`,
      [
        ...[plugin, performance.now() >= this.#takeOverFrom, idList(this.#leased)],
        ...[plugin, this.#index.working(plugin).join(' ')],
        ...[plugin, this.#owner],
      ],
    );
    for (const { id } of events) this.#leased.add(id);
    return events.sort((a, b) => a.id - b.id);
  }

  /** No transaction, which would queue behind the burst it has to keep up with. Each step can be repeated. */
  override async settle(settlements: readonly Settlement[]): Promise<void> {
    const delivered = settlements.filter(({ state }) => !state).map(({ event }) => event.id);
    if (delivered.length > 0)
      await this.db.execute(`DELETE FROM modula_outbox WHERE ${IDS}`, [idList(delivered)]);
    for (const { event, state, dueAt, attempts, error } of settlements) {
      // Once it is written it can be claimed anew, also by this node.
      this.#leased.delete(event.id);
      if (!state) continue;
      await this.db.execute(
        `UPDATE modula_outbox SET state = ?, due_at = ?, attempts = ?, error = COALESCE(?, error), claimed_by = NULL
         WHERE id = ? AND claimed_by = ?`,
        [state, dueAt ?? 1, attempts ?? event.attempts, error ?? null, event.id, this.#owner],
      );
    }
    await this.trimFailed(this.db, settlements);
  }

  async #renew(): Promise<void> {
    if (this.#leased.size === 0) return;
    await this.db.execute(
      `UPDATE modula_outbox SET due_at = ${NOW} + ${LEASE_MS} WHERE id IN
       (SELECT id FROM modula_outbox WHERE ${IDS} AND claimed_by = ? FOR UPDATE SKIP LOCKED)`,
      [idList(this.#leased), this.#owner],
    );
  }

  /** The plugins with events that this node could claim. */
  async #withWork(): Promise<string[]> {
    const plugins = [...this.#index.outboxPlugins];
    if (plugins.length === 0) return [];
    const any = 'EXISTS (SELECT FROM modula_outbox WHERE plugin = mine.key AND';
    const rows = await this.db.query<{ key: string }>(
      `SELECT key FROM jsonb_each(?) mine
       WHERE ${any} state = 'waiting' AND due_at <= ${NOW})
          OR ${any} state = 'held' AND jsonb_exists(mine.value, hook))`,
      [JSON.stringify(Object.fromEntries(plugins.map((one) => [one, this.#index.working(one)])))],
    );
    return rows.map(({ key }) => key);
  }
}

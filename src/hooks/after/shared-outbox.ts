import type { Database } from '../../storage/database.js';
import type { OutboxEvent } from '../../storage/outbox-row.js';
import { Routine } from '../../storage/routine.js';
import type { EventLeases, Sharing } from '../../storage/sharing.js';
import { newUlid } from '../../storage/ulid.js';
import type { HookIndex } from '../hook-index.js';
import { Outbox, type Settlement } from './outbox.js';

const LEASE_MS = 10_000;
const RENEW_MS = 2000;
const POLL_MS = 1000;

/** The outbox of a database that several nodes share. Every node drains it, under leases. */
export class SharedOutbox extends Outbox {
  override readonly shared = true;
  readonly #index: HookIndex;
  readonly #leases: EventLeases;
  readonly #leased = new Set<number>();
  readonly #routines: Routine[] = [];
  /** In an outage nobody can renew, so afterwards the others get time to do so. */
  #takeOverFrom = 0;

  constructor(db: Database, sharing: Sharing, index: HookIndex) {
    super(db);
    this.#index = index;
    this.#leases = sharing.leases(newUlid(), LEASE_MS);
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
    const events = await this.#leases.claim({
      plugin,
      limit,
      hooks: this.#index.working(plugin),
      takeOver: performance.now() >= this.#takeOverFrom,
      leased: this.#leased,
    });
    for (const { id } of events) this.#leased.add(id);
    return events.sort((a, b) => a.id - b.id);
  }

  /** No transaction, which would queue behind the burst it has to keep up with. Each step can be repeated. */
  override async settle(settlements: readonly Settlement[]): Promise<void> {
    const delivered = settlements.filter(({ state }) => !state).map(({ event }) => event.id);
    if (delivered.length > 0) await this.#leases.remove(delivered);
    for (const { event, state, dueAt, attempts, error } of settlements) {
      // Once it is written it can be claimed anew, also by this node.
      this.#leased.delete(event.id);
      if (!state) continue;
      await this.#leases.release(event.id, {
        state,
        dueAt: dueAt ?? 1,
        attempts: attempts ?? event.attempts,
        error,
      });
    }
    await this.trimFailed(this.db, settlements);
  }

  async #renew(): Promise<void> {
    if (this.#leased.size > 0) await this.#leases.renew(this.#leased);
  }

  /** The plugins with events that this node could claim. */
  async #withWork(): Promise<string[]> {
    const plugins = [...this.#index.outboxPlugins];
    if (plugins.length === 0) return [];
    return this.#leases.withWork(
      Object.fromEntries(plugins.map((one) => [one, this.#index.working(one)])),
    );
  }
}

import type { OutboxEvent, Portion } from '../../storage/outbox-row.js';
import { Routine } from '../../storage/routine.js';
import type { EventLeases, Sharing } from '../../storage/sharing.js';
import { newUlid } from '../../storage/ulid.js';
import type { HookIndex } from '../hook-index.js';
import { Outbox, type OutboxOptions, type Settlement } from './outbox.js';

const LEASE_MS = 10_000;
const RENEW_MS = 2000;
const POLL_MS = 1000;

/** The outbox of a database that several nodes share. Every node drains it, under leases. */
export class SharedOutbox extends Outbox {
  readonly #index: HookIndex;
  readonly #leases: EventLeases;
  readonly #leased = new Set<number>();
  readonly #routines: Routine[] = [];
  /** In an outage nobody can renew, so afterwards the others get time to do so. */
  #takeOverFrom = 0;

  constructor(options: OutboxOptions, sharing: Sharing, index: HookIndex) {
    super(options, true);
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

  async claim(plugin: string, portion: Portion): Promise<OutboxEvent[]> {
    const events = await this.#leases.claim({
      plugin,
      portion,
      takeOver: performance.now() >= this.#takeOverFrom,
      leased: this.#leased,
    });
    for (const { id } of events) this.#leased.add(id);
    return events.sort((a, b) => a.id - b.id);
  }

  /** No transaction, which would queue behind the burst it has to keep up with. Each step can be repeated. */
  protected async record(settlements: readonly Settlement[]): Promise<void> {
    const delivered = settlements.filter(({ state }) => !state).map(({ id }) => id);
    if (delivered.length > 0) await this.#leases.remove(delivered);
    for (const { id, state, dueAt = 1, attempts, doubts, error } of settlements) {
      // Once it is written it can be claimed anew, also by this node.
      this.#leased.delete(id);
      if (state) await this.#leases.release(id, { state, dueAt, attempts, doubts, error });
    }
  }

  async #renew(): Promise<void> {
    if (this.#leased.size > 0) await this.#leases.renew(this.#leased);
  }

  /** The plugins with events that are due, or held by any node for a hook that works on this one. */
  async #withWork(): Promise<string[]> {
    const plugins = [...this.#index.outboxPlugins];
    if (plugins.length === 0) return [];
    return this.#leases.withWork(
      Object.fromEntries(plugins.map((one) => [one, this.#index.working(one)])),
    );
  }
}

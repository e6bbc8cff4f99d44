import { setTimeout as sleep } from 'node:timers/promises';
import { Routine } from '../../storage/routine.js';
import type { PluginSummary, Sharing } from '../../storage/sharing.js';
import type { SystemEvents } from '../events.js';

/** However often plugins purge, this node tells the others no more often than this. */
const PAUSE_MS = 500;

/**
 * Carries `http.purge` between nodes as a count in each plugin's row. A node that finds the count
 * changed empties that plugin's cache, so it does not matter how many purges it has missed.
 */
export class Purges {
  readonly #sharing: Sharing;
  readonly #events: SystemEvents;
  readonly #untold = new Set<string>();
  readonly #counts = new Map<string, number>();
  readonly #closing = new AbortController();
  readonly #telling: Routine;

  constructor(sharing: Sharing, events: SystemEvents, failed: (error: unknown) => void) {
    const { signal } = this.#closing;
    this.#sharing = sharing;
    this.#events = events;
    this.#telling = new Routine(async () => {
      await this.#tell().catch(failed);
      await sleep(PAUSE_MS, undefined, { signal, ref: false }).catch(() => undefined);
      if (this.#untold.size > 0) this.#telling.ask();
    }, failed);
    events.on('purge', ({ plugin, elsewhere }) => {
      if (elsewhere) return;
      this.#untold.add(plugin);
      this.#telling.ask();
    });
  }

  follow(rows: readonly PluginSummary[]): void {
    for (const { name, purges } of rows) {
      if (this.#counts.get(name) !== purges)
        this.#events.emit('purge', { plugin: name, elsewhere: true });
      this.#counts.set(name, purges);
    }
  }

  /** Tells what is still untold. */
  async close(): Promise<void> {
    this.#closing.abort();
    await this.#telling.stop();
    await this.#tell();
  }

  async #tell(): Promise<void> {
    if (this.#untold.size === 0) return;
    for (const plugin of [...this.#untold]) {
      this.#untold.delete(plugin);
      const count = await this.#sharing.plugins.countPurge(plugin).catch((error: unknown) => {
        this.#untold.add(plugin);
        throw error;
      });
      // With no other node's purge in between, there is nothing for this one to follow.
      if (this.#counts.get(plugin) === count - 1) this.#counts.set(plugin, count);
    }
    await this.#sharing.changes.announce();
  }
}

import type { Config } from '../../config/schema.js';
import type { Logger } from '../../pool/plugin-log.js';
import { within } from '../../pool/within.js';
import type { HookIndex, HookRan } from '../hook-index.js';
import type { Notices } from '../../pool/background/notices.js';
import type { Outbox } from './outbox.js';
import { Pump, type PumpOptions } from './pump.js';
import { Semaphore } from '../../pool/background/semaphore.js';
import { Settler } from './settler.js';

/** How long closing works on the backlog before leaving the rest for the next start. */
const DRAIN_MS = 3000;

export interface DispatcherOptions {
  readonly config: Config;
  readonly outbox: Outbox;
  readonly index: HookIndex;
  readonly notices: Notices;
  readonly logger: Logger;
  ran(hook: HookRan): void;
}

/** Delivers the events of all plugins, within the limit over all of them. */
export class Dispatcher {
  readonly #parts: PumpOptions;
  readonly #pumps = new Map<string, Pump>();
  #closing = false;

  constructor({ config, logger, ...parts }: DispatcherOptions) {
    const limit = config.plugin_hook_max_concurrent_after;
    const failed = (error: unknown): void =>
      logger.error({ err: error }, 'could not work on the outbox; trying again');
    // With company, a plugin gets at most half, so that a slow one cannot take every slot.
    const slots = new Semaphore(limit, () =>
      parts.index.outboxPlugins.size > 1 ? Math.ceil(limit / 2) : limit,
    );
    const settler = new Settler(parts.outbox, {
      // The hook of a held one may have come back while that was being stored.
      settled: (batch) => {
        for (const { plugin, state, dueAt = 0 } of batch)
          if (state === 'waiting' || state === 'held') this.wake(plugin, dueAt - Date.now());
      },
      failed,
    });
    this.#parts = { ...parts, slots, settler, failed, timeoutMs: config.plugin_timeout * 1000 };
  }

  start(): void {
    this.#parts.outbox.watch?.((plugin) => this.wake(plugin));
  }

  /** Looks for the plugin's events, within `ms`. */
  wake(plugin: string, ms?: number): void {
    this.#pump(plugin)?.wake(ms);
  }

  /** Call it after a change to the plugin's approvals, breakers or code, or to its stored events. */
  reconsider(plugin: string): void {
    this.#pump(plugin)?.reconsider();
  }

  /** Resolves when every event that is due has been delivered and recorded. */
  async drained(): Promise<void> {
    await Promise.all([...this.#pumps.values()].map((pump) => pump.drained()));
    await this.#parts.settler.flush();
  }

  async close(): Promise<void> {
    this.#closing = true;
    for (const pump of this.#pumps.values()) pump.drain();
    await within(DRAIN_MS, this.drained(), undefined);
    for (const pump of this.#pumps.values()) pump.close();
    await this.drained();
    await this.#parts.settler.close();
    await this.#parts.outbox.close?.();
  }

  #pump(plugin: string): Pump | undefined {
    if (!this.#pumps.has(plugin) && !this.#closing && this.#parts.index.outboxPlugins.has(plugin))
      this.#pumps.set(plugin, new Pump(plugin, this.#parts));
    return this.#pumps.get(plugin);
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../config/schema.js';
import type { Logger } from '../../pool/plugin-log.js';
import type { Lease } from '../../pool/lease.js';
import { within } from '../../pool/within.js';
import type { OutboxEvent } from '../../storage/outbox-row.js';
import { deliver, type Delivery } from './delivery.js';
import type { ActiveHook, HookIndex, HookRan } from '../hook-index.js';
import type { Outbox } from './outbox.js';
import { Semaphore } from './semaphore.js';
import { Settler } from './settler.js';

const BATCH = 128;
/** The most data in one series of events, after its first. */
const SERIES_CHARS = 256 * 1024;
/** A woken plugin waits this long, so that one read of the outbox serves many writes. */
const GATHER_MS = 15;
const RETRY_MS = 1000;
/** Events whose lane will not start for this long are left to the other nodes, for a while. */
const HAND_BACK_MS = 5000;
const STAND_BACK_MS = 2000;
/** How long closing works on the backlog before leaving the rest for the next start. */
const DRAIN_MS = 3000;

interface Pump {
  running?: Promise<void>;
  /** Woken while it ran. */
  again: boolean;
  timer?: NodeJS.Timeout;
  wakeAt: number;
  /** How many events to offer a VM at once: twice as many as it last took. */
  seriesLength: number;
}

export interface DispatcherOptions {
  readonly config: Config;
  readonly outbox: Outbox;
  readonly index: HookIndex;
  readonly logger: Logger;
  ran(hook: HookRan): void;
}

/** Starts each plugin's after-hooks in the outbox's order, within the limit over all plugins. */
export class Dispatcher {
  readonly #options: DispatcherOptions;
  readonly #slots: Semaphore;
  readonly #settler: Settler;
  readonly #pumps = new Map<string, Pump>();
  readonly #deliveries = new Set<Promise<void>>();
  #closed = false;

  constructor(options: DispatcherOptions) {
    const limit = options.config.plugin_hook_max_concurrent_after;
    this.#options = options;
    // With company, a plugin gets at most half, so that a slow one cannot take every slot.
    this.#slots = new Semaphore(limit, () =>
      options.index.outboxPlugins.size > 1 ? Math.ceil(limit / 2) : limit,
    );
    this.#settler = new Settler(options.outbox, {
      settled: (batch) => {
        for (const { event, state, dueAt = 0 } of batch)
          if (state === 'waiting') this.wake(event.plugin, dueAt - Date.now());
      },
      failed: (error) => this.#report(error),
    });
  }

  start(): void {
    this.#options.outbox.watch?.((plugin) => this.wake(plugin));
  }

  /** Looks for the plugin's waiting events, within `ms`. */
  wake(plugin: string, ms = GATHER_MS): void {
    const pump = this.#pumps.get(plugin) ?? { again: false, wakeAt: Infinity, seriesLength: 2 };
    this.#pumps.set(plugin, pump);
    const wakeAt = performance.now() + ms;
    if (this.#closed || pump.wakeAt <= wakeAt) return;
    clearTimeout(pump.timer);
    pump.wakeAt = wakeAt;
    pump.timer = setTimeout(() => this.#start(plugin, pump), Math.max(0, ms));
  }

  /** Gives held events another chance, after a change to the plugin's approvals, breakers or code. */
  async resume(plugin: string): Promise<void> {
    await this.#settler.flush();
    await this.#options.outbox
      .requeue(plugin, 'held')
      .catch((error: unknown) => this.#report(error));
    this.wake(plugin);
  }

  /** Resolves when every event that is due has been delivered and recorded. */
  async drained(): Promise<void> {
    for (const [plugin, pump] of this.#pumps) this.#start(plugin, pump);
    await this.#quiet();
    await this.#settler.flush();
  }

  async close(): Promise<void> {
    await within(DRAIN_MS, this.drained(), undefined);
    this.#closed = true;
    for (const { timer } of this.#pumps.values()) clearTimeout(timer);
    await this.#quiet();
    await this.#settler.close();
    await this.#options.outbox.close?.();
  }

  async #quiet(): Promise<void> {
    await Promise.all([...this.#pumps.values()].flatMap(({ running }) => running ?? []));
    await Promise.all(this.#deliveries);
  }

  #start(plugin: string, pump: Pump): void {
    clearTimeout(pump.timer);
    pump.wakeAt = Infinity;
    pump.again = true;
    pump.running ??= this.#pump(plugin, pump)
      .catch((error: unknown) => {
        this.#report(error);
        this.wake(plugin, RETRY_MS);
      })
      .finally(() => (pump.running = undefined));
  }

  async #pump(plugin: string, pump: Pump): Promise<void> {
    const { outbox, index } = this.#options;
    while (pump.again && !this.#closed && index.outboxPlugins.has(plugin)) {
      pump.again = false;
      const claimedAt = Date.now();
      const events = await outbox.claim(plugin, BATCH);
      await this.#dispatchAll(events, pump);
      if (events.length > 0) {
        pump.again = true;
        if (events.length < BATCH) await sleep(GATHER_MS);
        continue;
      }
      const dueAt = await outbox.nextDue(plugin, claimedAt);
      if (dueAt !== undefined) this.wake(plugin, dueAt - Date.now() + 1);
    }
  }

  async #dispatchAll(events: readonly OutboxEvent[], pump: Pump): Promise<void> {
    for (let position = 0; position < events.length;) {
      const offered = events.slice(position, position + pump.seriesLength);
      const taken = await this.#dispatch(offered);
      if (taken === 0) {
        for (const event of events.slice(position)) this.#settler.add({ event, state: 'waiting' });
        return sleep(STAND_BACK_MS);
      }
      if (taken < offered.length || taken === pump.seriesLength)
        pump.seriesLength = Math.min(BATCH, taken * 2);
      position += taken;
    }
  }

  /** Resolves to how many of `events` began or were set aside. None: they are better left to another node. */
  async #dispatch(events: readonly OutboxEvent[]): Promise<number> {
    const { config, outbox, ran } = this.#options;
    const event = events[0] as OutboxEvent;
    const handBackAt = outbox.shared ? performance.now() + HAND_BACK_MS : Infinity;
    for (;;) {
      const hook = this.#closed ? undefined : this.#hookFor(event);
      if (!hook) {
        this.#settler.add({ event, state: this.#closed ? 'waiting' : 'held' });
        return 1;
      }
      const lease = await this.#lease(event, hook);
      if (lease === 'unavailable' && performance.now() > handBackAt) return 0;
      if (!lease || lease === 'unavailable') continue;
      const series = [{ event, hook }, ...this.#deliverable(events.slice(1), hook)];
      const begun = await deliver(series, lease, { timeoutMs: config.plugin_timeout * 1000, ran });
      const delivering = Promise.all(begun).then(() => {
        this.#deliveries.delete(delivering);
        this.#slots.release(event.plugin);
      });
      for (const settling of begun)
        void settling.then((settlement) => this.#settler.add(settlement));
      this.#deliveries.add(delivering);
      return begun.length;
    }
  }

  /** The leading events that can follow one for `first` on its VM. */
  #deliverable(events: readonly OutboxEvent[], first: ActiveHook): Delivery[] {
    const series: Delivery[] = [];
    let chars = 0;
    for (const event of events) {
      const hook = this.#hookFor(event);
      if (hook?.pool !== first.pool || (chars += event.data.length) > SERIES_CHARS) break;
      series.push({ event, hook });
    }
    return series;
  }

  /** A slot and a VM, unless the wait was long or the hook changed meanwhile. */
  async #lease(event: OutboxEvent, hook: ActiveHook): Promise<Lease | 'unavailable' | undefined> {
    const unchanged = (): boolean => !this.#closed && this.#hookFor(event)?.pool === hook.pool;
    await this.#slots.acquire(event.plugin);
    const lease = unchanged() ? await hook.pool.lease('background', RETRY_MS, true) : undefined;
    if (lease && 'run' in lease) {
      if (unchanged()) return lease;
      lease.cancel();
    }
    this.#slots.release(event.plugin);
    if (lease && 'kind' in lease) await sleep(RETRY_MS / 10);
    return lease && 'kind' in lease && lease.kind === 'unavailable' ? lease.kind : undefined;
  }

  #hookFor({ plugin, hook: key }: OutboxEvent): ActiveHook | undefined {
    const hook = this.#options.index.find(plugin, key);
    return hook?.breakers.isTripped(hook.spec) ? undefined : hook;
  }

  #report(error: unknown): void {
    this.#options.logger.error({ err: error }, 'could not work on the outbox; trying again');
  }
}

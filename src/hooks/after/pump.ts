import { setTimeout as sleep } from 'node:timers/promises';
import type { Lease } from '../../pool/lease.js';
import { within } from '../../pool/within.js';
import type { OutboxEvent, Portion } from '../../storage/outbox-row.js';
import type { ActiveHook, HookIndex, HookRan } from '../hook-index.js';
import { Delay } from '../../pool/background/delay.js';
import { deliver, type Delivery } from './delivery.js';
import type { Notices } from '../../pool/background/notices.js';
import { settlement, type Outbox } from './outbox.js';
import type { Semaphore } from '../../pool/background/semaphore.js';
import type { Settler } from './settler.js';

/** What the host holds of a plugin's backlog, besides the events that are running. */
const CLAIM: Portion = { events: 128, bytes: 512 * 1024 };
/** The most data in one series of events, after its first. */
const SERIES_BYTES = 256 * 1024;
/** A woken plugin waits this long, so that one read of the outbox serves many writes. */
const GATHER_MS = 15;
const RETRY_MS = 1000;
/** Events that have not begun this long after their claim are left to whichever node is next. */
const HAND_BACK_MS = 5000;
/** How long a node whose lane will not start then lets the others go first. */
const STAND_BACK_MS = 2000;

export interface PumpOptions {
  readonly outbox: Outbox;
  readonly index: HookIndex;
  readonly slots: Semaphore;
  readonly settler: Settler;
  readonly notices: Notices;
  readonly timeoutMs: number;
  ran(hook: HookRan): void;
  failed(error: unknown): void;
}

/** Starts one plugin's after-hooks, in the outbox's order. */
export class Pump {
  readonly #plugin: string;
  readonly #options: PumpOptions;
  readonly #deliveries = new Set<Promise<void>>();
  /** Of the series under way, each with the hooks that it may be running. */
  readonly #delays = new Map<Delay, readonly ActiveHook[]>();
  #state: 'open' | 'draining' | 'closed' = 'open';
  #running: Promise<void> | undefined;
  /** Woken while it ran. */
  #again = false;
  #timer: NodeJS.Timeout | undefined;
  #wakeAt = Infinity;
  /** How many events to offer a VM at once: twice as many as it last took. */
  #seriesLength = 2;
  /** Whether other events than those claimed may now come first. */
  #outdated = false;
  /** While there are any, no event starts. */
  #holdUps = 0;
  #nudge: (() => void) | undefined;

  constructor(plugin: string, options: PumpOptions) {
    this.#plugin = plugin;
    this.#options = options;
  }

  /** Looks for events within `ms`. */
  wake(ms = GATHER_MS): void {
    const wakeAt = performance.now() + ms;
    if (this.#state === 'closed' || this.#wakeAt <= wakeAt) return;
    clearTimeout(this.#timer);
    this.#wakeAt = wakeAt;
    this.#timer = setTimeout(() => this.#start(), Math.max(0, ms));
  }

  /** Looks afresh at what comes first, and at whether the hooks that wait are still wanted. */
  reconsider(): void {
    this.#outdated = true;
    for (const [delay, hooks] of this.#delays) if (!this.#areWanted(hooks)) delay.giveUp();
    this.#nudge?.();
    this.wake();
  }

  /** Resolves when the events that are due have run, or the rest must wait. */
  async drained(): Promise<void> {
    this.#start();
    await this.#running;
    await Promise.all(this.#deliveries);
  }

  /** From now on the first event that has to wait closes it. */
  drain(): void {
    this.#state = 'draining';
    if (this.#holdUps > 0) this.close();
  }

  /** Starts nothing more. What has begun runs to its end or its next wait. */
  close(): void {
    this.#state = 'closed';
    clearTimeout(this.#timer);
    this.reconsider();
  }

  #start(): void {
    clearTimeout(this.#timer);
    this.#wakeAt = Infinity;
    this.#again = true;
    this.#running ??= this.#pump()
      .catch((error: unknown) => {
        this.#options.failed(error);
        this.wake(RETRY_MS);
      })
      .finally(() => (this.#running = undefined));
  }

  async #pump(): Promise<void> {
    const { outbox, index, settler } = this.#options;
    const plugin = this.#plugin;
    while (this.#again && this.#state !== 'closed' && index.outboxPlugins.has(plugin)) {
      this.#again = false;
      if (this.#holdUps > 0) return;
      if (this.#outdated || settler.isBehind) {
        this.#outdated = false;
        // What was set aside must be back in the outbox first, or later events would pass it.
        if (!(await settler.flush())) {
          this.#outdated = true;
          return this.wake(RETRY_MS);
        }
      }
      await outbox.release(plugin, index.working(plugin), () => this.#state === 'closed');
      const claimedAt = Date.now();
      const events = await outbox.claim(plugin, CLAIM);
      await this.#startAll(events);
      if (events.length > 0) {
        this.#again = true;
        if (events.length < CLAIM.events) await sleep(GATHER_MS);
        continue;
      }
      const dueAt = await outbox.nextDue(plugin, claimedAt);
      if (dueAt !== undefined) this.wake(dueAt - Date.now() + 1);
    }
  }

  /** Hands back those that it does not get to. */
  async #startAll(events: readonly OutboxEvent[]): Promise<void> {
    const { outbox, settler } = this.#options;
    const handBackAt = outbox.shared ? performance.now() + HAND_BACK_MS : Infinity;
    let position = 0;
    let laneIsDown = false;
    while (position < events.length && !this.#outdated && performance.now() < handBackAt) {
      const offered = events.slice(position, position + this.#seriesLength);
      const taken = await this.#offer(offered);
      laneIsDown = taken === 'unavailable';
      if (taken === 'unavailable' || taken === 0) continue;
      if (taken < offered.length || taken === this.#seriesLength)
        this.#seriesLength = Math.min(CLAIM.events, taken * 2);
      position += taken;
    }
    if (position === events.length) return;
    for (const event of events.slice(position))
      settler.add(settlement(event, { state: this.#hookFor(event) ? 'waiting' : 'held' }));
    if (laneIsDown && !this.#outdated) await sleep(STAND_BACK_MS);
    this.#outdated = true;
  }

  /** Resolves to how many of `events` began or were set aside, within about a second if none did. */
  async #offer(events: readonly OutboxEvent[]): Promise<number | 'unavailable'> {
    const event = events[0] as OutboxEvent;
    const hook = this.#hookFor(event);
    if (!hook) {
      this.#options.settler.add(settlement(event, { state: 'held' }));
      return 1;
    }
    // One that may have ended its lane runs alone, so that the next time it is clear whether it did.
    const alone = event.doubts > 0;
    if (this.#holdUps > 0 || (alone && this.#deliveries.size > 0)) {
      await within(RETRY_MS, new Promise<void>((resolve) => (this.#nudge = resolve)), undefined);
      return 0;
    }
    const lease = await this.#lease(event, hook);
    if (!lease || lease === 'unavailable') return lease ?? 0;
    if (!alone) return this.#run([{ event, hook }, ...this.#followers(events, hook)], lease);
    return this.#run([{ event, hook }], lease, this.#holdUp());
  }

  /** A slot and a VM, unless the wait was long or something changed meanwhile. */
  async #lease(event: OutboxEvent, hook: ActiveHook): Promise<Lease | 'unavailable' | undefined> {
    const { slots } = this.#options;
    const unchanged = (): boolean =>
      !this.#outdated && this.#holdUps === 0 && this.#hookFor(event)?.pool === hook.pool;
    await slots.acquire(this.#plugin);
    const lease = unchanged() ? await hook.pool.lease('background', RETRY_MS, true) : undefined;
    if (lease && 'run' in lease) {
      if (unchanged()) return lease;
      lease.cancel();
    }
    slots.release(this.#plugin);
    if (lease && 'kind' in lease) await sleep(RETRY_MS / 10);
    return lease && 'kind' in lease && lease.kind === 'unavailable' ? lease.kind : undefined;
  }

  /** The events that can follow the first of them on its VM. */
  #followers(events: readonly OutboxEvent[], first: ActiveHook): Delivery[] {
    const series: Delivery[] = [];
    let bytes = 0;
    for (const event of events.slice(1)) {
      const hook = this.#hookFor(event);
      if (hook?.pool !== first.pool || event.doubts > 0 || (bytes += event.bytes) > SERIES_BYTES)
        break;
      series.push({ event, hook });
    }
    return series;
  }

  /** Takes over the slot and the VM. Resolves to how many of `series` began. */
  async #run(series: readonly Delivery[], lease: Lease, ended?: () => void): Promise<number> {
    const { slots, settler, notices, timeoutMs, ran } = this.#options;
    const plugin = this.#plugin;
    const delay = new Delay({
      plugin,
      slots,
      holdUp: () => this.#holdUp(),
      waits: (why) => {
        lease.standAside();
        notices.tell(plugin, 'delayed', { level: 'warn', message: `after-hooks wait: ${why}` });
      },
    });
    this.#delays.set(
      delay,
      series.map(({ hook }) => hook),
    );
    const begun = await deliver(series, lease, { timeoutMs, delay, ran });
    const delivering = Promise.all(begun.map(async (one) => settler.add(await one))).then(() => {
      this.#deliveries.delete(delivering);
      this.#delays.delete(delay);
      if (delay.interrupted) this.#outdated = true;
      delay.end();
      ended?.();
      this.#nudge?.();
    });
    this.#deliveries.add(delivering);
    return begun.length;
  }

  #holdUp(): () => void {
    this.#holdUps++;
    if (this.#state === 'draining') this.close();
    return () => {
      if (--this.#holdUps > 0) return;
      this.#nudge?.();
      this.wake();
    };
  }

  #areWanted(hooks: readonly ActiveHook[]): boolean {
    const { index } = this.#options;
    return (
      this.#state !== 'closed' &&
      hooks.every(({ spec, pool }) => index.find(this.#plugin, spec.key)?.pool === pool)
    );
  }

  #hookFor({ hook: key }: OutboxEvent): ActiveHook | undefined {
    const hook = this.#options.index.find(this.#plugin, key);
    return hook?.breakers.isTripped(hook.spec) ? undefined : hook;
  }
}

import { now } from '../protocol/clock.js';
import type { Lane } from './lane.js';

/**
 * Routes may be sent ahead of a free VM, so that a lane gets its work in batches, but only while
 * the lane answers promptly: the host cannot take back a call from a lane that is blocked.
 */
const MAX_AHEAD = 256;
const PROMPT_MS = 20;

/**
 * - `route`: the general lane; `small-route` may also be sent ahead
 * - `before-hook`: the reserved lane
 * - `background` (after-hooks, read hooks, jobs, tasks): the general lane, else the reserved one
 */
export type Use = 'route' | 'small-route' | 'before-hook' | 'background';

interface Waiter {
  readonly use: Use;
  readonly grant: (lane: Lane | undefined) => void;
}

/** Decides which lane's VM a call gets, and keeps those that must wait in order. */
export class VmQueue {
  readonly #general: Lane;
  readonly #reserved: Lane | undefined;
  readonly #hasBeforeHooks: boolean;
  readonly #waiters = new Set<Waiter>();
  /** VMs held by background calls. */
  #background = { general: 0, reserved: 0 };

  /** The reserved lane has one VM more than background calls may hold. */
  constructor(general: Lane, reserved: Lane | undefined, hasBeforeHooks: boolean) {
    this.#general = general;
    this.#reserved = reserved;
    this.#hasBeforeHooks = hasBeforeHooks;
  }

  /** Takes a VM if that would pass nobody who waits for the same one. */
  tryTake(use: Use): Lane | undefined {
    return this.#take(
      use,
      this.#waiters.size === 0 ||
        ![...this.#waiters].some((waiter) => this.#needsGeneral(waiter.use)),
    );
  }

  /** Undefined when none came free within `ms`. */
  wait(use: Use, ms: number): Promise<Lane | undefined> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => waiter.grant(undefined), ms);
      const waiter: Waiter = {
        use,
        grant: (lane) => {
          clearTimeout(timer);
          this.#waiters.delete(waiter);
          resolve(lane);
        },
      };
      this.#waiters.add(waiter);
    });
  }

  giveBack(use: Use, lane: Lane): void {
    lane.giveBack();
    if (use === 'background') this.#background[lane === this.#general ? 'general' : 'reserved']--;
    if (this.#waiters.size === 0) return;
    const refused = new Set<Use>();
    let mayGoAhead = true;
    for (const waiter of this.#waiters) {
      const granted = refused.has(waiter.use) ? undefined : this.#take(waiter.use, mayGoAhead);
      if (granted) waiter.grant(granted);
      else refused.add(waiter.use);
      if (!granted && this.#needsGeneral(waiter.use)) mayGoAhead = false;
    }
  }

  #needsGeneral(use: Use): boolean {
    return !this.#reserved || use === 'route' || use === 'small-route';
  }

  #take(use: Use, mayGoAhead: boolean): Lane | undefined {
    const lane = this.#choose(use, mayGoAhead);
    lane?.take();
    if (lane && use === 'background')
      this.#background[lane === this.#general ? 'general' : 'reserved']++;
    return lane;
  }

  #choose(use: Use, mayGoAhead: boolean): Lane | undefined {
    const general = this.#general;
    const reserved = this.#reserved;
    const generalFree = general.taken < general.vms;
    if (use === 'before-hook' && reserved)
      return reserved.taken < reserved.vms ? reserved : undefined;
    if (use !== 'background') {
      return generalFree || (use === 'small-route' && mayGoAhead && this.#keepsUp(general))
        ? general
        : undefined;
    }
    // A burst of after-hooks leaves one general VM to the routes.
    if (generalFree && this.#background.general < Math.max(1, general.vms - 1)) return general;
    // They share a thread with before-hooks only when the general lane leaves no choice.
    if (!reserved || (generalFree && this.#hasBeforeHooks)) return undefined;
    return reserved.taken < reserved.vms && this.#background.reserved < reserved.vms - 1
      ? reserved
      : undefined;
  }

  #keepsUp(lane: Lane): boolean {
    const at = now();
    return (
      lane.running &&
      lane.taken < lane.vms + MAX_AHEAD &&
      at - (lane.waitingSince ?? at) < PROMPT_MS
    );
  }
}

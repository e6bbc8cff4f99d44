import { CircuitBreaker, type Admission, type Verdict } from '../breaker/circuit-breaker.js';
import { isRead, type HookSpec } from '../protocol/registrations.js';

/** `event:table`: what is approved, and what trips, as one. */
export function hookName({ event, table }: Pick<HookSpec, 'event' | 'table'>): string {
  return `${event}:${table}`;
}

export interface HookBreakerListener {
  /** With `probed`, it is tried again by itself. */
  tripped(name: string, probed: boolean): void;
  recovered(name: string): void;
}

/**
 * One plugin's hook breakers. Failures are counted for each handler, so that a sound one cannot
 * hide a failing one on the same event and table; then they trip together, until `reset`.
 *
 * Any visitor can make a careless read hook fail. So a closed one never trips, which would close
 * the site, and an open one is probed every `probeMs`.
 */
export class HookBreakers {
  readonly #limits: { maxFailures: number; probeMs: number };
  readonly #listener: HookBreakerListener;
  readonly #byHandler = new Map<string, CircuitBreaker>();
  /** Each tripped name, and the key of the handler that tripped it. */
  readonly #tripped = new Map<string, string>();

  constructor(limits: { maxFailures: number; probeMs: number }, listener: HookBreakerListener) {
    this.#limits = limits;
    this.#listener = listener;
  }

  get tripped(): string[] {
    return [...this.#tripped.keys()];
  }

  isTripped(hook: HookSpec): boolean {
    return this.#tripped.size > 0 && !neverTrips(hook) && this.#tripped.has(hookName(hook));
  }

  /** Undefined while the hook is tripped and this is not the time for a probe. */
  admit(hook: HookSpec): Admission | undefined {
    if (!this.isTripped(hook)) return 'call';
    const atFault = this.#tripped.get(hookName(hook)) === hook.key;
    return atFault ? this.#breaker(hook).admit() : undefined;
  }

  settle(hook: HookSpec, verdict: Verdict, admission: Admission = 'call'): void {
    // A call that began before the trip is old news.
    if (neverTrips(hook) || (admission === 'call' && this.isTripped(hook))) return;
    const name = hookName(hook);
    const opened = this.#breaker(hook).settle(admission, verdict);
    if (opened && !this.#tripped.has(name)) {
      this.#tripped.set(name, hook.key);
      this.#listener.tripped(name, isRead(hook.event));
    } else if (admission === 'probe' && verdict === 'success' && this.#tripped.delete(name))
      this.#listener.recovered(name);
  }

  reset(): void {
    this.#byHandler.clear();
    this.#tripped.clear();
  }

  #breaker({ key, event }: HookSpec): CircuitBreaker {
    const { maxFailures, probeMs } = this.#limits;
    const breaker =
      this.#byHandler.get(key) ??
      new CircuitBreaker({ maxFailures, resetMs: isRead(event) ? probeMs : Infinity });
    this.#byHandler.set(key, breaker);
    return breaker;
  }
}

function neverTrips({ event, failClosed }: HookSpec): boolean {
  return failClosed && isRead(event);
}

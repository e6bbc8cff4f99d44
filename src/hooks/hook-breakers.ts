import { CircuitBreaker, type Verdict } from '../breaker/circuit-breaker.js';
import type { HookSpec } from '../protocol/registrations.js';

/** `event:table`: what is approved, and what trips, as one. */
export function hookName({ event, table }: Pick<HookSpec, 'event' | 'table'>): string {
  return `${event}:${table}`;
}

/**
 * One plugin's hook breakers. Failures are counted for each handler, so that a sound one cannot
 * hide a failing one on the same event and table; then they trip together, until `reset`.
 */
export class HookBreakers {
  readonly #maxFailures: number;
  readonly #onTrip: (name: string) => void;
  readonly #byHandler = new Map<string, CircuitBreaker>();
  readonly #tripped = new Set<string>();

  constructor(maxFailures: number, onTrip: (name: string) => void) {
    this.#maxFailures = maxFailures;
    this.#onTrip = onTrip;
  }

  get tripped(): string[] {
    return [...this.#tripped];
  }

  isTripped(hook: HookSpec): boolean {
    return this.#tripped.size > 0 && this.#tripped.has(hookName(hook));
  }

  settle(hook: HookSpec, verdict: Verdict): void {
    const breaker =
      this.#byHandler.get(hook.key) ??
      new CircuitBreaker({ maxFailures: this.#maxFailures, resetMs: Infinity });
    this.#byHandler.set(hook.key, breaker);
    if (!breaker.settle('call', verdict) || this.isTripped(hook)) return;
    this.#tripped.add(hookName(hook));
    this.#onTrip(hookName(hook));
  }

  reset(): void {
    this.#byHandler.clear();
    this.#tripped.clear();
  }
}

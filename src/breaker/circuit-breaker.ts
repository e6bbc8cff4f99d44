export type BreakerState = 'closed' | 'open' | 'half-open';

/** How an admitted call ended. `neither` says nothing about health, and frees the probe. */
export type Verdict = 'success' | 'failure' | 'neither';

/** What `admit` hands out; give it back to `settle`. */
export type Admission = 'call' | 'probe';

/**
 * Opens after `maxFailures` failures in a row, then lets one probe through every `resetMs`.
 * With `resetMs: Infinity` it stays open until `reset`.
 */
export class CircuitBreaker {
  readonly #limits: { maxFailures: number; resetMs: number };
  readonly #now: () => number;
  #failures = 0;
  #openedAt: number | undefined;
  #probing = false;

  constructor(
    limits: { maxFailures: number; resetMs: number },
    now: () => number = () => performance.now(),
  ) {
    this.#limits = limits;
    this.#now = now;
  }

  get failures(): number {
    return this.#failures;
  }

  get state(): BreakerState {
    if (this.#openedAt === undefined) return 'closed';
    return this.retryInMs > 0 ? 'open' : 'half-open';
  }

  get retryInMs(): number {
    if (this.#openedAt === undefined) return 0;
    return Math.max(0, this.#openedAt + this.#limits.resetMs - this.#now());
  }

  admit(): Admission | undefined {
    if (this.#openedAt === undefined) return 'call';
    if (this.#probing || this.retryInMs > 0) return undefined;
    this.#probing = true;
    return 'probe';
  }

  /** Returns true when this verdict opened the breaker. Without `mayOpen` a failure is only counted. */
  settle(admission: Admission, verdict: Verdict, mayOpen = true): boolean {
    if (admission === 'probe') this.#probing = false;
    // A call admitted before the breaker opened is old news.
    else if (this.#openedAt !== undefined) return false;

    if (verdict === 'success') this.reset();
    if (verdict !== 'failure' || ++this.#failures < this.#limits.maxFailures || !mayOpen)
      return false;
    this.#openedAt = this.#now();
    return true;
  }

  reset(): void {
    this.#failures = 0;
    this.#openedAt = undefined;
    this.#probing = false;
  }
}

/** At most `limit` slots in use, and at most `share()` of them by one holder. First come, first served. */
export class Semaphore {
  readonly #limit: number;
  readonly #share: () => number;
  readonly #held = new Map<string, number>();
  readonly #waiters = new Set<{ holder: string; grant: () => void }>();
  #inUse = 0;

  constructor(limit: number, share: () => number) {
    this.#limit = limit;
    this.#share = share;
  }

  /** False, with no slot taken, if `signal` aborts first. */
  acquire(holder: string, signal?: AbortSignal): Promise<boolean> {
    return new Promise((resolve) => {
      if (signal?.aborted) return resolve(false);
      const waiter = { holder, grant: () => resolve(true) };
      signal?.addEventListener('abort', () => this.#waiters.delete(waiter) && resolve(false));
      this.#waiters.add(waiter);
      this.#grant();
    });
  }

  release(holder: string): void {
    this.#count(holder, -1);
    this.#grant();
  }

  #grant(): void {
    for (const waiter of this.#waiters) {
      if (this.#inUse >= this.#limit) return;
      if ((this.#held.get(waiter.holder) ?? 0) >= this.#share()) continue;
      this.#waiters.delete(waiter);
      this.#count(waiter.holder, 1);
      waiter.grant();
    }
  }

  #count(holder: string, change: number): void {
    this.#held.set(holder, (this.#held.get(holder) ?? 0) + change);
    this.#inUse += change;
  }
}

import { setTimeout as sleep } from 'node:timers/promises';

/** The lock is left free for one part of time to so many in which it is held. */
const HELD_PER_FREE = 20;
/** Other processes try every 4 ms, so a shorter pause might go unnoticed. */
const SHORTEST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 100;

/**
 * SQLite has no queue for its write lock, so a process that takes it again at once keeps all others
 * out. This makes it pause now and then, unless its writes leave gaps by themselves.
 */
export class LockShare {
  #owedMs = 0;
  #since = 0;

  /** Call before taking the lock. */
  pause(): Promise<void> | undefined {
    this.#owedMs = Math.max(0, this.#owedMs - (performance.now() - this.#since));
    if (this.#owedMs < SHORTEST_PAUSE_MS) return undefined;
    const ms = this.#owedMs;
    this.#owedMs = 0;
    return sleep(ms);
  }

  taken(): void {
    this.#since = performance.now();
  }

  released(): void {
    const now = performance.now();
    this.#owedMs = Math.min(this.#owedMs + (now - this.#since) / HELD_PER_FREE, LONGEST_PAUSE_MS);
    this.#since = now;
  }
}

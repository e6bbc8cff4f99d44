import type { Patience } from '../patience.js';
import type { Semaphore } from './semaphore.js';

/** Requests that one run may send ahead of their turns, because it cannot wait for them. */
const MAX_OWED = 50;

export interface DelayOptions {
  readonly plugin: string;
  /** The run begins with one of its slots. */
  readonly slots: Semaphore;
  /** Keeps the plugin's next events or tasks from starting, until what it returns is called. */
  holdUp(): () => void;
  /** The run begins to wait. */
  waits(why: string): void;
}

/**
 * The patience of one after-hook or task. While it waits it has no slot, and from its first wait to
 * its end no later one of its plugin starts, so that the backlog stays stored and in order.
 */
export class Delay implements Patience {
  /** Whether the run was ended in the middle of a wait. */
  interrupted = false;
  waitedMs = 0;
  readonly #options: DelayOptions;
  /** Of the wait under way. */
  #stop: AbortController | undefined;
  #givenUp = false;
  #letOthersGo: (() => void) | undefined;
  #hasSlot = true;
  #owed = 0;

  constructor(options: DelayOptions) {
    this.#options = options;
  }

  async wait(why: string, until: (signal: AbortSignal) => Promise<void>): Promise<boolean> {
    const { plugin, slots } = this.#options;
    if (!this.#givenUp) this.#letOthersGo ??= this.#options.holdUp();
    // A pump that is draining gives up as soon as it is held up.
    if (!this.#givenUp) {
      const { signal } = (this.#stop = new AbortController());
      const start = performance.now();
      this.#options.waits(why);
      this.#releaseSlot();
      await until(signal);
      this.#hasSlot = await slots.acquire(plugin, signal);
      this.waitedMs += performance.now() - start;
    }
    if (this.#givenUp) this.#releaseSlot();
    this.interrupted = this.#givenUp;
    return !this.#givenUp;
  }

  owe(turn: () => Promise<void>): string | undefined {
    if (++this.#owed > MAX_OWED)
      return `more than ${MAX_OWED} requests inside db.transaction went past the rate limit or an open breaker; send them outside it, where they can wait`;
    void turn().then(this.#options.holdUp());
    return undefined;
  }

  /** Ends the present wait, and any later one. */
  giveUp(): void {
    this.#givenUp = true;
    this.#stop?.abort();
  }

  /** Call it when the run is over, however it ended. */
  end(): void {
    this.giveUp();
    this.#releaseSlot();
    this.#letOthersGo?.();
  }

  #releaseSlot(): void {
    if (this.#hasSlot) this.#options.slots.release(this.#options.plugin);
    this.#hasSlot = false;
  }
}

import type { Outbox, Settlement } from './outbox.js';

/** Settlements gather this long, so that a burst costs few transactions. */
const GATHER_MS = 20;
const RETRY_MS = 1000;
/** With this many unrecorded, no more events are claimed. */
const MAX_BEHIND = 4096;

/** Records what became of events, in batches. Until it has, a crash delivers them again. */
export class Settler {
  readonly #outbox: Outbox;
  readonly #listener: { settled(batch: readonly Settlement[]): void; failed(error: unknown): void };
  #batch: Settlement[] = [];
  #timer: NodeJS.Timeout | undefined;
  #unrecorded = 0;
  #writing = Promise.resolve(true);
  #closed = false;

  constructor(
    outbox: Outbox,
    listener: { settled(batch: readonly Settlement[]): void; failed(error: unknown): void },
  ) {
    this.#outbox = outbox;
    this.#listener = listener;
  }

  get isBehind(): boolean {
    return this.#unrecorded >= MAX_BEHIND;
  }

  add(settlement: Settlement): void {
    this.#unrecorded++;
    this.#batch.push(settlement);
    this.#flushIn(GATHER_MS);
  }

  /** Resolves to whether all that was added could be recorded. */
  flush(): Promise<boolean> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    return (this.#writing = this.#writing.then(() => this.#write()));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.flush();
  }

  #flushIn(ms: number): void {
    if (!this.#closed) this.#timer ??= setTimeout(() => void this.flush(), ms);
  }

  async #write(): Promise<boolean> {
    const batch = this.#batch;
    if (batch.length === 0) return true;
    this.#batch = [];
    try {
      await this.#outbox.settle(batch);
      this.#unrecorded -= batch.length;
      this.#listener.settled(batch);
      return true;
    } catch (error) {
      this.#batch = batch.concat(this.#batch);
      this.#listener.failed(error);
      this.#flushIn(RETRY_MS);
      return false;
    }
  }
}

import type { Outbox, Settlement } from './outbox.js';

/** Settlements gather this long, so that a burst costs few transactions. */
const GATHER_MS = 20;
const RETRY_MS = 1000;

/** Records what became of events, in batches. Until it has, a crash delivers them again. */
export class Settler {
  readonly #outbox: Outbox;
  readonly #listener: { settled(batch: readonly Settlement[]): void; failed(error: unknown): void };
  #batch: Settlement[] = [];
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();
  #closed = false;

  constructor(
    outbox: Outbox,
    listener: { settled(batch: readonly Settlement[]): void; failed(error: unknown): void },
  ) {
    this.#outbox = outbox;
    this.#listener = listener;
  }

  add(settlement: Settlement): void {
    this.#batch.push(settlement);
    this.#flushIn(GATHER_MS);
  }

  /** Resolves once all that was added has been tried. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    return (this.#writing = this.#writing.then(() => this.#write()));
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.flush();
  }

  #flushIn(ms: number): void {
    if (!this.#closed) this.#timer ??= setTimeout(() => void this.flush(), ms);
  }

  async #write(): Promise<void> {
    const batch = this.#batch;
    if (batch.length === 0) return;
    this.#batch = [];
    try {
      await this.#outbox.settle(batch);
      this.#listener.settled(batch);
    } catch (error) {
      this.#batch = batch.concat(this.#batch);
      this.#listener.failed(error);
      this.#flushIn(RETRY_MS);
    }
  }
}

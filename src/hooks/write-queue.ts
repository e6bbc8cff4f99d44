import { NotBegunError } from '../storage/database.js';

export interface WriteOptions {
  /** If it aborts before the write has begun, the write is dropped and rejects with its reason. */
  readonly signal?: AbortSignal;
  /** The memory that the write holds while it waits. Omitted: the size of the text in `row`. */
  readonly bytes?: number;
  /**
   * Lets a write without `prepare` share its transaction with other such writes, which on SQLite is
   * much faster. It still succeeds or fails alone. Its before-hooks then run just ahead of the
   * transaction, and `save` may be called again after a rollback, so it must act only through `tx`.
   */
  readonly batch?: boolean;
}

export interface QueueLimits {
  /** Writes that run at once. */
  readonly width: number;
  /** The same for those with `batch`, which never run beside others. */
  readonly batchWidth: number;
  readonly maxWaiting: number;
  readonly maxBytes: number;
  readonly maxWaitMs: number;
}

/**
 * Content writes wait here, in order, and not for the database. Any other writer, such as the
 * disabling of the plugin that slows them down, then waits for one of them, or one batch, and not for all.
 */
export class WriteQueue {
  readonly #limits: QueueLimits;
  /** Each gives its write the turn, and has that write's `batch`. */
  readonly #waiting = new Map<() => void, boolean>();
  #bytes = 0;
  #running = 0;
  /** The `batch` of those that run. */
  #batching = false;

  constructor(limits: QueueLimits) {
    this.#limits = limits;
  }

  /** Rejects with NotBegunError past a limit. */
  async run<T>(work: () => Promise<T>, options: WriteOptions): Promise<T> {
    options.signal?.throwIfAborted();
    const free = this.#waiting.size === 0 && this.#admit(options.batch === true);
    // Awaited either way, so that it cannot pass a write that has just been given its turn.
    await (free ? undefined : this.#turn(options));
    try {
      return await work();
    } finally {
      this.#running--;
      this.#advance();
    }
  }

  /** Throws if a write that came at `since`, by `performance.now`, has waited as long as one may. */
  checkWait(since: number): void {
    if (performance.now() - since >= this.#limits.maxWaitMs) throw this.#tooLate();
  }

  #tooLate(): NotBegunError {
    return new NotBegunError(
      `other writes kept this one waiting ${this.#limits.maxWaitMs / 1000} s`,
    );
  }

  #admit(batch: boolean): boolean {
    const { width, batchWidth } = this.#limits;
    if (this.#running > 0 && batch !== this.#batching) return false;
    if (this.#running >= (batch ? batchWidth : width)) return false;
    this.#batching = batch;
    this.#running++;
    return true;
  }

  #advance(): void {
    for (const [begin, batch] of this.#waiting) {
      if (!this.#admit(batch)) return;
      begin();
    }
  }

  #turn({ signal, bytes = 0, batch }: WriteOptions): Promise<void> {
    const { maxWaiting, maxBytes, maxWaitMs } = this.#limits;
    if (this.#waiting.size >= maxWaiting || this.#bytes >= maxBytes)
      throw new NotBegunError('too many writes are waiting');
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        this.#waiting.delete(begin);
        this.#bytes -= bytes;
      };
      const begin = (): void => {
        leave();
        resolve();
      };
      const refuse = (reason: unknown): void => {
        leave();
        reject(reason);
      };
      const abort = (): void => refuse(signal?.reason);
      const timer = setTimeout(() => refuse(this.#tooLate()), maxWaitMs);
      signal?.addEventListener('abort', abort);
      this.#waiting.set(begin, batch === true);
      this.#bytes += bytes;
    });
  }
}

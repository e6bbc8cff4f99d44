import { NotBegunError } from '../storage/database.js';

export interface WriteOptions {
  /** If it aborts before the write has begun, the write is dropped and rejects with its reason. */
  readonly signal?: AbortSignal;
  /** The memory that the write holds while it waits. Omitted: the size of the text in `row`. */
  readonly bytes?: number;
}

export interface QueueLimits {
  /** Writes that run at once. */
  readonly width: number;
  readonly maxWaiting: number;
  readonly maxBytes: number;
  readonly maxWaitMs: number;
}

/**
 * Content writes wait here, in order, and not for the database. Any other writer, such as the
 * disabling of the plugin that slows them down, then waits for one of them and not for all.
 */
export class WriteQueue {
  readonly #limits: QueueLimits;
  /** Each gives its write the turn. */
  readonly #waiting = new Set<() => void>();
  #bytes = 0;
  #running = 0;

  constructor(limits: QueueLimits) {
    this.#limits = limits;
  }

  /** Rejects with NotBegunError past a limit. */
  async run<T>(work: () => Promise<T>, options: WriteOptions): Promise<T> {
    options.signal?.throwIfAborted();
    if (this.#running < this.#limits.width) this.#running++;
    else await this.#turn(options);
    try {
      return await work();
    } finally {
      const [next] = this.#waiting;
      if (next) next();
      else this.#running--;
    }
  }

  #turn({ signal, bytes = 0 }: WriteOptions): Promise<void> {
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
      const timer = setTimeout(
        () => refuse(new NotBegunError(`other writes kept this one waiting ${maxWaitMs / 1000} s`)),
        maxWaitMs,
      );
      signal?.addEventListener('abort', abort);
      this.#waiting.add(begin);
      this.#bytes += bytes;
    });
  }
}

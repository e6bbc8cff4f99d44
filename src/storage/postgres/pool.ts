import type pg from 'pg';
import { DatabaseUnavailableError } from '../database.js';

/** Long enough for a burst of thousands of writes to get through. */
const WAIT_MS = 60_000;

interface Waiter {
  resolve(): void;
  reject(error: Error): void;
  readonly timer: NodeJS.Timeout;
}

/** What a caller may know of a lost connection. The cause of a bad URL would show its password. */
export function unavailable(error: unknown): DatabaseUnavailableError {
  const { message, code } = error as NodeJS.ErrnoException;
  return new DatabaseUnavailableError(`no connection to PostgreSQL: ${message || code}`);
}

/**
 * Lends the connections of a pool in turn. When none can be made, all who wait hear of it at once;
 * in the queue of `pg` each would wait for an attempt of its own.
 */
export class PostgresPool {
  readonly #pool: pg.Pool;
  readonly #waiters = new Set<Waiter>();
  #lent = 0;

  constructor(pool: pg.Pool) {
    this.#pool = pool.on('error', () => undefined);
  }

  async take(): Promise<pg.PoolClient> {
    await this.#turn();
    try {
      return await this.#pool.connect();
    } catch (cause) {
      const error = unavailable(cause);
      if (this.#pool.totalCount === 0 || !('severity' in (cause as Error)))
        for (const waiter of this.#waiters) this.#dismiss(waiter).reject(error);
      this.#passOn();
      throw error;
    }
  }

  /** Closes the connection unless it is `reusable`. */
  giveBack(client: pg.PoolClient, reusable: boolean): void {
    client.release(!reusable);
    this.#passOn();
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  #turn(): Promise<void> | undefined {
    if (this.#lent < this.#pool.options.max) return void this.#lent++;
    return new Promise((resolve, reject) => {
      const message = `no connection to PostgreSQL came free in ${WAIT_MS / 1000} s`;
      const giveUp = (): void =>
        this.#dismiss(waiter).reject(new DatabaseUnavailableError(message));
      const waiter: Waiter = { resolve, reject, timer: setTimeout(giveUp, WAIT_MS) };
      this.#waiters.add(waiter);
    });
  }

  #passOn(): void {
    const [next] = this.#waiters;
    if (next) this.#dismiss(next).resolve();
    else this.#lent--;
  }

  #dismiss(waiter: Waiter): Waiter {
    clearTimeout(waiter.timer);
    this.#waiters.delete(waiter);
    return waiter;
  }
}

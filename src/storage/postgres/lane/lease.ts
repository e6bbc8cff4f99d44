import { DataError } from '../../lane/errors.js';
import { faultOf, isStatementError } from '../client.js';
import type { PostgresConnection } from './connection.js';
import type { LanePool, Waiter } from './pool.js';

const ENDED = new Error('the lease has ended');

/** A pooled connection, from the request for it to its return. It can be ended at any moment. */
export class Lease {
  #connection: PostgresConnection | undefined;
  #waiter: Waiter | undefined;
  #working = false;
  /** Why it can no longer be used. */
  #ended: unknown;

  constructor(
    private readonly pool: LanePool,
    /** What is left of its call. */
    private readonly remainingMs: number,
  ) {}

  /** One at a time. Any failure but that of a statement closes the connection. */
  async use<T>(work: (connection: PostgresConnection) => Promise<T>): Promise<T> {
    if (this.#ended) throw this.#ended;
    this.#working = true;
    try {
      const connection = (this.#connection ??= this.pool.takeIdle()) ?? (await this.#queue());
      if (this.#ended) throw this.#ended;
      return await work(connection);
    } catch (error) {
      const isReadOnly = faultOf(error) === 'read-only';
      // The other connections are to the same server, which may no longer be the primary.
      if (isReadOnly) this.pool.renew();
      if (isReadOnly || !(error instanceof DataError || isStatementError(error)))
        this.#giveBack(true, error);
      throw error;
    } finally {
      this.#working = false;
    }
  }

  /** A connection that is still at work is closed, which stops the statement on the server. */
  end(): void {
    this.#giveBack(this.#working, ENDED);
  }

  async rollBackAndEnd(): Promise<void> {
    if (this.#working || !this.#connection) return this.end();
    try {
      await this.use((connection) => connection.control('ROLLBACK'));
      this.end();
    } catch (error) {
      this.#giveBack(true, error);
    }
  }

  #queue(): Promise<PostgresConnection> {
    return new Promise((resolve, reject) => {
      this.#waiter = { resolve: (connection) => resolve((this.#connection = connection)), reject };
      this.pool.wait(this.#waiter, this.remainingMs);
    });
  }

  #giveBack(close: boolean, reason: unknown): void {
    const [connection, waiter] = [this.#connection, this.#waiter];
    this.#connection = this.#waiter = undefined;
    this.#ended ??= reason;
    if (waiter) {
      this.pool.leave(waiter);
      waiter.reject(reason);
    }
    if (!connection) return;
    connection.session.lost ||= close;
    this.pool.giveBack(connection);
  }
}

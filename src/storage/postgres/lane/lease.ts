import type pg from 'pg';
import { faultOf, isStatementError } from '../client.js';
import { PostgresConnection } from './connection.js';
import { DataError } from '../../lane/errors.js';

const connections = new WeakMap<pg.PoolClient, PostgresConnection>();

/** A pooled connection, from the request for it to its return. It can be ended at any moment. */
export class Lease {
  #client: pg.PoolClient | undefined;
  #working = false;
  /** Why it can no longer be used. */
  #ended: unknown;

  constructor(
    private readonly pool: pg.Pool,
    private readonly maxIdle: number,
  ) {}

  /** One at a time. Any failure but that of a statement closes the connection. */
  async use<T>(work: (connection: PostgresConnection) => Promise<T>): Promise<T> {
    if (this.#ended) throw this.#ended;
    this.#working = true;
    try {
      const client = this.#client ?? (await this.#connect());
      const connection = connections.get(client) ?? new PostgresConnection(client);
      connections.set(client, connection);
      return await work(connection);
    } catch (error) {
      const isUsable = error instanceof DataError || isStatementError(error);
      // A session can stay read-only after the database no longer is.
      if (!isUsable || faultOf(error) === 'read-only') this.#giveBack(true, error);
      throw error;
    } finally {
      this.#working = false;
    }
  }

  /** A connection that is still at work is closed, which stops the statement on the server. */
  end(): void {
    this.#giveBack(this.#working, new Error('the lease has ended'));
  }

  async rollBackAndEnd(): Promise<void> {
    if (this.#working || !this.#client) return this.end();
    try {
      await this.use((connection) => connection.control('ROLLBACK'));
      this.end();
    } catch (error) {
      this.#giveBack(true, error);
    }
  }

  async #connect(): Promise<pg.PoolClient> {
    const client = (this.#client = await this.pool.connect());
    if (!this.#ended) return client;
    this.#giveBack(false, this.#ended);
    throw this.#ended;
  }

  #giveBack(close: boolean, reason: unknown): void {
    const { pool } = this;
    this.#ended ??= reason;
    this.#client?.release(close || (pool.waitingCount === 0 && pool.idleCount >= this.maxIdle));
    this.#client = undefined;
  }
}

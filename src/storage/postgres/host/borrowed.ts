import type pg from 'pg';
import { StorageFaultError, type Sql, type SqlValue } from '../../database.js';
import { faultOf, isStatementError, numberPlaceholders } from '../client.js';
import type { Session } from '../connecting/session.js';
import { unavailable } from './pool.js';

const BY_HAND = 'a transaction cannot be begun by hand, since other requests share this connection';

export type FaultListener = (error: StorageFaultError) => void;

/** One connection, for as long as it is borrowed. */
export class Borrowed implements Sql {
  readonly dialect = 'postgres';
  readonly #session: Session;
  readonly #onFault: FaultListener;
  ended = false;
  /** The first statement that the server refused. */
  refusal: Error | undefined;
  /** Set where each statement needs a transaction of its own, which this begins. */
  begin: string | undefined;

  constructor(session: Session, onFault: FaultListener) {
    this.#onFault = onFault;
    this.#session = session;
  }

  async query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    return (await this.#statement(sql, params)).rows as Row[];
  }

  async execute(sql: string, params?: readonly SqlValue[]): Promise<number> {
    return (await this.#statement(sql, params)).rowCount ?? 0;
  }

  async send(query: string | pg.QueryConfig): Promise<pg.QueryResult> {
    try {
      return await this.#session.client.query(query);
    } catch (error) {
      if (!isStatementError(error)) {
        this.#session.lost = true;
        throw unavailable(error);
      }
      this.refusal ??= error;
      const fault = faultOf(error);
      if (!fault) throw error;
      const failure = new StorageFaultError(fault, error);
      this.#onFault(failure);
      throw failure;
    }
  }

  /** Sends a statement that tidies up. If that fails, the connection is not used again. */
  async tidy(sql: string): Promise<void> {
    if (!this.#session.lost) await this.send(sql).catch(() => (this.#session.lost = true));
  }

  /** Throws, and gives the connection up, if a statement has left a transaction open. */
  requireIdle(): void {
    if (this.#session.client.getTransactionStatus() === 'I') return;
    this.#session.lost = true;
    throw new Error(BY_HAND);
  }

  async #statement(sql: string, params: readonly SqlValue[] = []): Promise<pg.QueryResult> {
    if (this.ended) throw new Error('this transaction has ended; await every statement inside it');
    // As a digit, a boolean suits an integer column too. The mode allows one statement only.
    const values = params.map((value) => (typeof value === 'boolean' ? Number(value) : value));
    const query = { text: numberPlaceholders(sql), values, queryMode: 'extended' };
    if (this.begin === undefined) return this.send(query);
    try {
      await this.send(this.begin);
      const result = await this.send(query);
      if (result.command === 'BEGIN' || result.command === 'START') throw new Error(BY_HAND);
      await this.send('COMMIT');
      return result;
    } catch (error) {
      await this.tidy('ROLLBACK');
      throw error;
    }
  }
}

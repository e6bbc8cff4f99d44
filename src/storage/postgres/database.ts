import type pg from 'pg';
import { StorageFaultError, type Database, type Sql, type SqlValue } from '../database.js';
import { POSTGRES } from './backend.js';
import { faultOf, isStatementError, numberPlaceholders, timedClient } from './client.js';
import { PostgresPool, unavailable } from './pool.js';
import { enteringSchema } from './site-schema.js';
import type { PostgresSite } from './target.js';
import { withoutLogin } from './url.js';

const STATEMENT_CONNECTIONS = 5;
/** A server that says nothing for this long is taken to be gone. */
const SILENCE_MS = 60_000;
/** The timeout frees the locks of a node that froze, or was cut off, inside a transaction. */
const BEGIN =
  "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '2min'";
/** Every other value already waits for the disk, and some for more. */
const SYNC_COMMITS =
  "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";
const INT8 = 20;

type FaultListener = (error: StorageFaultError) => void;

/** One connection, for as long as it is borrowed. */
class Borrowed implements Sql {
  readonly dialect = 'postgres';
  readonly #client: pg.PoolClient;
  readonly #onFault: FaultListener | undefined;
  lost = false;
  ended = false;
  /** The first statement that the server refused. */
  refusal: Error | undefined;

  constructor(client: pg.PoolClient, onFault: FaultListener | undefined) {
    this.#onFault = onFault;
    this.#client = client;
  }

  async query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    return (await this.#statement(sql, params)).rows as Row[];
  }

  async execute(sql: string, params?: readonly SqlValue[]): Promise<number> {
    return (await this.#statement(sql, params)).rowCount ?? 0;
  }

  async send(query: string | pg.QueryConfig): Promise<pg.QueryResult> {
    try {
      return await this.#client.query(query);
    } catch (error) {
      if (!isStatementError(error)) {
        this.lost = true;
        throw unavailable(error);
      }
      this.refusal ??= error;
      const fault = faultOf(error);
      if (!fault) throw error;
      // A session can stay read-only after the database no longer is, or be on a former primary.
      this.lost ||= fault === 'read-only';
      const failure = new StorageFaultError(fault, error);
      this.#onFault?.(failure);
      throw failure;
    }
  }

  async #statement(sql: string, params: readonly SqlValue[] = []): Promise<pg.QueryResult> {
    if (this.ended) throw new Error('this transaction has ended; await every statement inside it');
    // As a digit, a boolean suits an integer column too. The mode allows one statement only.
    const values = params.map((value) => (typeof value === 'boolean' ? Number(value) : value));
    const query = { text: numberPlaceholders(sql), values, queryMode: 'extended' };
    return this.send(query);
  }
}

/** Transactions can wait long on before-hooks, so lone statements have connections of their own. */
class PostgresDatabase implements Database {
  readonly dialect = 'postgres';
  readonly #statements: PostgresPool;
  readonly #transactions: PostgresPool;
  #onFault: FaultListener | undefined;

  constructor(pool: (max: number) => PostgresPool) {
    this.#statements = pool(STATEMENT_CONNECTIONS);
    this.#transactions = pool(POSTGRES.transactionsAtOnce);
  }

  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    return this.#alone((one) => one.query<Row>(sql, params));
  }

  execute(sql: string, params?: readonly SqlValue[]): Promise<number> {
    return this.#alone((one) => one.execute(sql, params));
  }

  async transaction<T>(work: (tx: Sql) => Promise<T>): Promise<T> {
    const client = await this.#transactions.take();
    const tx = new Borrowed(client, this.#onFault);
    try {
      await tx.send(BEGIN);
      const result = await work({
        dialect: 'postgres',
        query: (sql, params) => tx.query(sql, params),
        execute: (sql, params) => tx.execute(sql, params),
      }).finally(() => (tx.ended = true));
      if ((await tx.send('COMMIT')).command === 'COMMIT') return result;
      throw new Error(
        `the transaction was rolled back, since a statement in it failed: ${tx.refusal?.message}`,
      );
    } catch (error) {
      tx.ended = true;
      if (!tx.lost) await tx.send('ROLLBACK').catch(() => (tx.lost = true));
      throw error;
    } finally {
      this.#transactions.giveBack(client, !tx.lost);
    }
  }

  durably<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#alone(async (one) => {
      await one.send(SYNC_COMMITS);
      try {
        return await work(one);
      } finally {
        if (!one.lost) await one.send('RESET synchronous_commit').catch(() => (one.lost = true));
      }
    });
  }

  onFault(listener: FaultListener): void {
    this.#onFault = listener;
  }

  async close(): Promise<void> {
    await Promise.all([this.#statements.close(), this.#transactions.close()]);
  }

  async #alone<T>(statement: (one: Borrowed) => Promise<T>): Promise<T> {
    const client = await this.#statements.take();
    const one = new Borrowed(client, this.#onFault);
    const idle = (): boolean => client.getTransactionStatus() === 'I';
    try {
      const result = await statement(one);
      if (idle()) return result;
      throw new Error(
        'a transaction cannot be begun by hand, since other requests share this connection',
      );
    } finally {
      this.#statements.giveBack(client, !one.lost && idle());
    }
  }
}

/** A `silenceMs` of 0 lets a statement take as long as it needs. */
export async function openPostgres(
  { url, schema }: PostgresSite,
  silenceMs = SILENCE_MS,
): Promise<Database> {
  const { default: driver } = await import('pg');
  const types = new driver.TypeOverrides();
  types.setTypeParser(INT8, Number);
  const settings = {
    Client: timedClient(driver),
    connectionString: url,
    application_name: 'modula host',
    query_timeout: silenceMs,
    idleTimeoutMillis: 60_000,
    types,
    onConnect: enteringSchema(schema),
  };
  const db = new PostgresDatabase((max) => new PostgresPool(new driver.Pool({ ...settings, max })));
  try {
    await db.query('SELECT 1');
    return db;
  } catch (cause) {
    await db.close();
    throw new Error(`cannot open the database ${withoutLogin(url)}: ${(cause as Error).message}`, {
      cause,
    });
  }
}

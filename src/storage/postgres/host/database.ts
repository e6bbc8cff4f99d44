import type { Database, Sql, SqlValue } from '../../database.js';
import { Session } from '../connecting/session.js';
import { schemaSettings } from '../site-schema.js';
import type { PostgresSite } from '../target.js';
import { withoutLogin } from '../url.js';
import { Borrowed, type FaultListener } from './borrowed.js';
import { LaneBudget } from './budget.js';
import { hostConnector } from './host-connector.js';
import { PostgresPool } from './pool.js';
import { sharesOf, type Shares } from './shares.js';

/** A server that says nothing for this long is taken to be gone. */
const SILENCE_MS = 60_000;
const BEGIN = 'BEGIN ISOLATION LEVEL READ COMMITTED';
/** It frees the locks of a node that froze, or was cut off, inside a transaction. */
const IDLE_LIMIT = "SET LOCAL idle_in_transaction_session_timeout = '2min'";
/** Every other value already waits for the disk, and some for more. */
const syncCommits = (isLocal: boolean): string =>
  `SELECT set_config('synchronous_commit', 'on', ${isLocal}) WHERE current_setting('synchronous_commit') = 'off'`;

/** The least of the limits on the server, the role and the database. */
const ALLOWED = `SELECT LEAST(
    current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int,
    CASE WHEN NOT rolsuper THEN LEAST(NULLIF(rolconnlimit, -1), NULLIF(datconnlimit, -1)) END) AS allowed
  FROM pg_roles, pg_database WHERE rolname = session_user AND datname = current_database()`;
/** Left for commands such as `backup`. */
const SPARE_CONNECTIONS = 2;

type FirstUse = 'statements' | 'long transaction';

/** Transactions can wait long on before-hooks, so lone statements have connections of their own. */
class PostgresDatabase implements Database {
  readonly dialect = 'postgres';
  readonly connections: LaneBudget;
  readonly #statements: PostgresPool;
  readonly #transactions: PostgresPool;
  #onFault: FaultListener | undefined;

  constructor(open: () => Promise<Session>, shares: Shares, first: Session, use: FirstUse) {
    const budget = (this.connections = new LaneBudget(shares, first.pooled));
    const pool = (max: number, other: () => PostgresPool): PostgresPool =>
      new PostgresPool({
        max,
        open,
        refused(urgent, cause) {
          budget.hostRefused(urgent, cause);
          other().shed(urgent);
        },
      });
    this.#statements = pool(shares.statements, () => this.#transactions);
    this.#transactions = pool(shares.transactions, () => this.#statements);
    (use === 'statements' ? this.#statements : this.#transactions).giveBack(first);
    budget.onRefusal = (urgent) => {
      for (const one of [this.#statements, this.#transactions]) one.shed(urgent);
    };
  }

  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    return this.#alone((one) => one.query<Row>(sql, params));
  }

  execute(sql: string, params?: readonly SqlValue[]): Promise<number> {
    return this.#alone((one) => one.execute(sql, params));
  }

  async transaction<T>(work: (tx: Sql) => Promise<T>): Promise<T> {
    const session = await this.#transactions.take();
    const tx = new Borrowed(session, this.#met);
    try {
      await tx.send(`${BEGIN}; ${IDLE_LIMIT}${session.locally()}`);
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
      await tx.tidy('ROLLBACK');
      throw error;
    } finally {
      this.#transactions.giveBack(session);
    }
  }

  durably<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#alone(async (one, session) => {
      if (session.pooled) {
        one.begin = `${BEGIN}${session.locally()}; ${syncCommits(true)}`;
        return work(one);
      }
      await one.send(syncCommits(false));
      return work(one).finally(() => one.tidy('RESET synchronous_commit'));
    });
  }

  onFault(listener: FaultListener): void {
    this.#onFault = listener;
  }

  async close(): Promise<void> {
    await Promise.all([this.#statements.close(), this.#transactions.close()]);
  }

  readonly #met: FaultListener = (error) => {
    // The other connections are to the same server, which may no longer be the primary.
    if (error.fault === 'read-only')
      for (const pool of [this.#statements, this.#transactions]) pool.renew();
    this.#onFault?.(error);
  };

  async #alone<T>(statement: (one: Borrowed, session: Session) => Promise<T>): Promise<T> {
    const session = await this.#statements.take();
    const one = new Borrowed(session, this.#met);
    // Closing a read-only one inside a transaction makes a pooler drop the session behind it too.
    if (session.pooled && (session.locally() || !session.readsCommitted || session.readOnly))
      one.begin = BEGIN + session.locally();
    try {
      const result = await statement(one, session);
      one.requireIdle();
      return result;
    } finally {
      if (session.client.getTransactionStatus() !== 'I' && !one.begin) session.lost = true;
      this.#statements.giveBack(session);
    }
  }
}

export function openPostgres(site: PostgresSite): Promise<Database> {
  return openDatabase(site, 'statements');
}

/** On one connection of its own, where a statement may take as long as it needs. */
export async function inLongTransaction<T>(
  site: PostgresSite,
  work: (tx: Sql) => Promise<T>,
): Promise<T> {
  const db = await openDatabase(site, 'long transaction');
  return db
    .transaction(async (tx) => {
      await tx.execute('SET LOCAL statement_timeout = 0');
      return work(tx);
    })
    .finally(() => db.close());
}

async function openDatabase(site: PostgresSite, use: FirstUse): Promise<Database> {
  const silenceMs = use === 'statements' ? SILENCE_MS : 0;
  const config = { application_name: 'modula host', query_timeout: silenceMs };
  const connect = await hostConnector(site, config);
  const open = async (): Promise<Session> =>
    Session.open(await connect(), site.poolMode, schemaSettings(site.schema));
  // It waits a little for a server that is full.
  const opening = new PostgresPool({ max: 1, open, refused: () => undefined });
  let first: Session | undefined;
  try {
    first = await opening.take();
    const shares = sharesOf(site.maxConnections ?? (await allowedBy(first)));
    return new PostgresDatabase(open, shares, first, use);
  } catch (cause) {
    await first?.close();
    const { message } = cause as Error;
    throw new Error(`cannot open the database ${withoutLogin(site.url)}: ${message}`, { cause });
  } finally {
    void opening.close();
  }
}

/** A pooler has limits of its own, which it does not tell. */
async function allowedBy({ client, pooled }: Session): Promise<number> {
  if (pooled) return Infinity;
  const { rows } = await client.query<{ allowed: number }>(ALLOWED);
  return (rows[0]?.allowed ?? Infinity) - SPARE_CONNECTIONS;
}

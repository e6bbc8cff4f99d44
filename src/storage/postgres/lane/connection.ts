import type * as NodeTls from 'node:tls';
import type pg from 'pg';
import type { ConnectionLine } from '../../connections.js';
import type { Statement } from '../../lane/driver.js';
import { faultOf, isStatementError, numberPlaceholders } from '../client.js';
import { Connector } from '../connecting/connector.js';
import { Session, type Settings } from '../connecting/session.js';
import { schemaSettings } from '../site-schema.js';
import type { PostgresLaneTarget } from '../target.js';
import { Exchange, type Form, type OnRow, type Result } from './exchange.js';
import { socketsFrom } from './socket.js';

const MAX_PREPARED = 100;
const MAX_PREPARED_SQL_LENGTH = 4096;
/** With no parameters, anything else may be several statements, which cannot be prepared. */
const LONE_SELECT = /^SELECT [^;]*$/;
/** The server's timeout trails the call's by about this, so that it need not be set each time. */
const TIMEOUT_SLACK_MS = 500;
/** Frees the locks of a node that froze, or was cut off, inside a transaction. */
const IDLE_TRANSACTION_MS = 60_000;

const SETTINGS: Settings = {
  TimeZone: "'UTC'",
  DateStyle: "'ISO'",
  bytea_output: "'hex'",
  extra_float_digits: "'1'",
};
/**
 * Closing the socket, or dying, then stops a running statement and frees its locks. A server on
 * Windows refuses it, and there the statement's timeout does so.
 */
const WATCH_CLIENT: Settings = { client_connection_check_interval: "'100'" };

/** Gives what makes a connection for the plugin. */
export function connectorOf(
  { server, schema, poolMode }: PostgresLaneTarget,
  plugin: string,
  host?: ConnectionLine,
): () => Promise<PostgresConnection> {
  if ('problem' in server) return () => Promise.reject(new Error(server.problem));
  const connector = new Connector({
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a lane pays on first use
    driver: require('pg') as typeof pg,
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a lane pays on first use
    tls: () => require('node:tls') as typeof NodeTls,
    dial: socketsFrom(host),
    server,
    config: { application_name: `modula plugin ${plugin}` },
  });
  // `core` names the host's tables without a schema.
  const settings = { ...SETTINGS, ...schemaSettings(schema) };
  return async () =>
    new PostgresConnection(
      await Session.open(await connector.connect(), poolMode, settings, WATCH_CLIENT),
    );
}

function limits(ms: number, isLocal: boolean): string {
  const set = isLocal ? 'SET LOCAL' : 'SET';
  return `${set} statement_timeout = ${ms}; ${set} idle_in_transaction_session_timeout = ${ms + IDLE_TRANSACTION_MS}`;
}

/**
 * What a lane remembers of one connection. Behind a pooler it leaves nothing in the session: every
 * statement is in a transaction that has its own settings, and none is prepared.
 */
export class PostgresConnection {
  idleSince = 0;
  readonly #client: pg.Client;
  /** The `?` form of each prepared statement, and what to send for it. */
  readonly #prepared = new Map<string, Form>();
  /** Even behind a pooler that went unnoticed, no name can be that of another's statement. */
  readonly #prefix = crypto.randomUUID();
  /** The client remembers every name, so none is used twice. */
  #names = 0;
  #timeoutMs = 0;
  #inTransaction = false;

  constructor(readonly session: Session) {
    this.#client = session.client;
  }

  /** Has the server end any statement that runs on for long after `remainingMs`. */
  async limitTo(remainingMs: number): Promise<void> {
    const slack = this.#timeoutMs - remainingMs;
    if (this.#timeoutMs > 0 && slack > TIMEOUT_SLACK_MS / 5 && slack < TIMEOUT_SLACK_MS * 2) return;
    const ms = Math.ceil(Math.max(remainingMs, 0)) + TIMEOUT_SLACK_MS;
    const { pooled } = this.session;
    if (!pooled || this.#inTransaction) await this.#client.query(limits(ms, pooled));
    this.#timeoutMs = ms;
  }

  /** Call `limitTo` first. `then` is a statement to send along. */
  async begin(level: string, then?: string): Promise<void> {
    const { session } = this;
    const own = session.pooled ? `; ${limits(this.#timeoutMs, true)}${session.locally()}` : '';
    this.#inTransaction = true;
    await this.#client.query(`BEGIN ISOLATION LEVEL ${level}${own}${then ? `; ${then}` : ''}`);
  }

  /** Runs statements that control an open transaction. Gives the tag of a lone one. */
  async control(sql: string): Promise<string | undefined> {
    // A rollback also undoes SET.
    if (sql.startsWith('ROLLBACK')) this.#timeoutMs = 0;
    if (sql === 'COMMIT' || sql === 'ROLLBACK') this.#inTransaction = false;
    return (await this.#client.query(sql)).command;
  }

  /** The server refuses a prepared statement once a column of it has another type. */
  async forgetPrepared(): Promise<void> {
    if (this.#prepared.size === 0) return;
    this.#prepared.clear();
    await this.#client.query('DEALLOCATE ALL');
  }

  /** If `onRow` throws, this rejects at once, and the connection must be closed. */
  query(statement: Statement, onRow?: OnRow): Promise<Result> {
    if (this.session.pooled && !this.#inTransaction)
      return this.#inOwnTransaction(statement, onRow);
    return this.#send(statement, onRow).catch((error: unknown) =>
      this.#recover(error, statement, onRow),
    );
  }

  async #inOwnTransaction(statement: Statement, onRow?: OnRow): Promise<Result> {
    let result: Result;
    try {
      await this.begin('READ COMMITTED');
      result = await this.#send(statement, onRow);
    } catch (error) {
      // Closed inside the transaction, the connection takes the pooler's session with it.
      if (isStatementError(error) && faultOf(error) !== 'read-only') await this.control('ROLLBACK');
      else this.session.lost = true;
      throw error;
    }
    await this.control('COMMIT');
    return result;
  }

  #send(statement: Statement, onRow?: OnRow): Promise<Result> {
    return this.#client.query(new Exchange(this.#form(statement), statement.params, onRow)).result;
  }

  /** After the host, or another lane, has changed the type of a column that a prepared statement selects. */
  async #recover(error: unknown, statement: Statement, onRow?: OnRow): Promise<Result> {
    if (!isStalePlan(error) || !this.#prepared.has(statement.sql)) throw error;
    // The server has failed the whole transaction, so only the next use can succeed.
    if (this.#inTransaction) {
      this.#prepared.delete(statement.sql);
      throw error;
    }
    await this.forgetPrepared();
    return this.#send(statement, onRow);
  }

  #form({ sql, params }: Statement): Form {
    const known = this.#prepared.get(sql);
    if (known) return known;
    if (params.length === 0 && !LONE_SELECT.test(sql)) return { text: sql };
    const text = params.length === 0 ? sql : numberPlaceholders(sql);
    const isFull = this.#prepared.size === MAX_PREPARED;
    if (this.session.pooled || isFull || sql.length > MAX_PREPARED_SQL_LENGTH) return { text };
    const prepared = { name: `${this.#prefix} ${this.#names++}`, text };
    this.#prepared.set(sql, prepared);
    return prepared;
  }
}

function isStalePlan(error: unknown): boolean {
  return isStatementError(error) && error.routine === 'RevalidateCachedQuery';
}

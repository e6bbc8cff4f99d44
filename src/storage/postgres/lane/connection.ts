import type pg from 'pg';
import { numberPlaceholders, timedClient } from '../client.js';
import type { Cell, Statement } from '../../lane/driver.js';
import { enteringSchema } from '../site-schema.js';
import type { PostgresTarget } from '../target.js';

const MAX_PREPARED = 100;
const MAX_PREPARED_SQL_LENGTH = 4096;
/** The server's timeout trails the call's by about this, so that it need not be set each time. */
const TIMEOUT_SLACK_MS = 500;
/** Frees the locks of a node that froze, or was cut off, inside a transaction. */
const IDLE_TRANSACTION_MS = 60_000;

const SETTINGS = [
  "TimeZone = 'UTC'",
  "DateStyle = 'ISO'",
  "bytea_output = 'hex'",
  'extra_float_digits = 1',
  // Closing the socket, or dying, then stops a running statement and frees its locks.
  'client_connection_check_interval = 100',
]
  .map((setting) => `SET ${setting}`)
  .join('; ');

const isoTime = (text: string): string => text.replace(' ', 'T').replace(/(\+00)?$/, 'Z');

/** By type OID. Any other type stays text. */
const PARSERS = new Map<number, (text: string) => Cell>([
  [16, (text) => Number(text === 't')],
  [17, (text) => Buffer.from(text.slice(2), 'hex')],
  ...[20, 21, 23, 700, 701, 1700].map((oid) => [oid, Number] as const),
  [1114, isoTime],
  [1184, isoTime],
]);

function load(): typeof pg {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a lane pays on first use
  return require('pg') as typeof pg;
}

export function createPool({ url, schema, pool: limits }: PostgresTarget, plugin: string): pg.Pool {
  const pool = new (load().Pool)({
    Client: timedClient(load()),
    connectionString: url,
    application_name: `modula plugin ${plugin}`,
    max: limits.maxOpen,
    maxLifetimeSeconds: limits.lifetimeMs / 1000,
    idleTimeoutMillis: 0,
    // `core` names the host's tables without a schema.
    onConnect: enteringSchema(schema),
    types: { getTypeParser: (oid: number) => PARSERS.get(oid) ?? String },
  });
  return pool.on('error', () => undefined);
}

export interface Result {
  readonly rows: Cell[][];
  readonly changed: number;
}

/** What a lane remembers of one pooled connection. */
export class PostgresConnection {
  /** The `?` form of each prepared statement, and what to send for it. */
  readonly #prepared = new Map<string, { name: string; text: string }>();
  /** A pooler may hand this client a session in which another has prepared statements. */
  readonly #prefix = crypto.randomUUID();
  /** The client remembers every name, so none is used twice. */
  #names = 0;
  #configured = false;
  #timeoutMs = 0;

  constructor(private readonly client: pg.PoolClient) {}

  /** Has the server end any statement that runs on for long after `remainingMs`. */
  async limitTo(remainingMs: number): Promise<void> {
    if (!this.#configured) await this.client.query(SETTINGS);
    this.#configured = true;
    const slack = this.#timeoutMs - remainingMs;
    if (this.#timeoutMs > 0 && slack > TIMEOUT_SLACK_MS / 5 && slack < TIMEOUT_SLACK_MS * 2) return;
    const ms = Math.ceil(Math.max(remainingMs, 0)) + TIMEOUT_SLACK_MS;
    await this.client.query(
      `SET statement_timeout = ${ms}; ` +
        `SET idle_in_transaction_session_timeout = ${ms + IDLE_TRANSACTION_MS}`,
    );
    this.#timeoutMs = ms;
  }

  /** Runs statements that control a transaction. Gives the tag of a lone one. */
  async control(sql: string): Promise<string | undefined> {
    // A rollback also undoes SET.
    if (sql.startsWith('ROLLBACK')) this.#timeoutMs = 0;
    return (await this.client.query(sql)).command;
  }

  /** The server refuses a prepared statement once a column of it has another type. */
  async forgetPrepared(): Promise<void> {
    if (this.#prepared.size === 0) return;
    this.#prepared.clear();
    await this.client.query('DEALLOCATE ALL');
  }

  /** If `onRow` throws, this rejects at once, and the connection must be closed. */
  query({ sql, params }: Statement, onRow?: (row: Cell[]) => void): Promise<Result> {
    const config = { ...this.#text(sql, params.length), values: [...params], rowMode: 'array' };
    const query = new (load().Query)(config);
    const rows: Cell[][] = [];
    let stopped = false;
    return new Promise((resolve, reject) => {
      query.on('row', (row: Cell[]) => {
        if (stopped) return;
        try {
          onRow?.(row);
          rows.push(row);
        } catch (error) {
          stopped = true;
          reject(error);
        }
      });
      query.on('error', reject);
      query.on('end', ({ rowCount }) => resolve({ rows, changed: rowCount ?? 0 }));
      this.client.query(query);
    });
  }

  #text(sql: string, paramCount: number): { name?: string; text: string } {
    if (paramCount === 0) return { text: sql };
    const known = this.#prepared.get(sql);
    if (known) return known;
    const text = numberPlaceholders(sql);
    if (this.#prepared.size === MAX_PREPARED || sql.length > MAX_PREPARED_SQL_LENGTH)
      return { text };
    const prepared = { name: `${this.#prefix} ${this.#names++}`, text };
    this.#prepared.set(sql, prepared);
    return prepared;
  }
}

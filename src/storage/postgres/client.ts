// What the host and the lanes have in common in their use of `pg`, which each loads in its own way.
import type pg from 'pg';
import type { Fault } from '../database.js';

/** Room for TLS and a login on a busy machine, yet a route hears of an outage before its default deadline. */
const CONNECT_TIMEOUT_MS = 4000;
const KEEPALIVE_MS = 10_000;

/** SQLSTATEs of a lost or refused connection. A server may translate the word FATAL. */
const CONNECTION_LOST = /^(08|57P|25P03|53300)/;

/** Strings, quoted names and comments, which are passed over, or else a placeholder. */
const TOKEN =
  /(?<![\w$])[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n]*|\/\*.*?\*\/|(?<![\w$])(\$(?:[A-Za-z_]\w*)?\$).*?\1|\?/gs;

export type ClientClass = new (config?: pg.ClientConfig) => pg.Client;

/** A client that soon gives up connecting, and whose loss is not an uncaught error. */
export function timedClient({ Client }: typeof pg): ClientClass {
  // Given to a pool, the timeout would also cut short the wait for a free connection.
  return class extends Client {
    constructor(config?: pg.ClientConfig) {
      super({
        ...config,
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        keepAlive: true,
        keepAliveInitialDelayMillis: KEEPALIVE_MS,
      });
      // The next statement on it fails, which is where the loss is dealt with.
      this.on('error', () => undefined);
    }
  };
}

/** The server refused one statement, and the connection is still good. */
export function isStatementError(error: unknown): error is pg.DatabaseError {
  if (!(error instanceof Error) || !('severity' in error)) return false;
  const { severity, code = '' } = error as pg.DatabaseError;
  return severity !== 'FATAL' && severity !== 'PANIC' && !CONNECTION_LOST.test(code);
}

const FAULTS: Readonly<Record<string, Fault>> = {
  '53100': 'full',
  '25006': 'read-only',
  '58030': 'failing',
  '58P01': 'damaged',
  XX001: 'damaged',
  XX002: 'damaged',
};

/** What an error of the server's says about its storage, if the statement is not to blame. */
export function faultOf(error: unknown): Fault | undefined {
  return isStatementError(error) ? FAULTS[error.code ?? ''] : undefined;
}

/** Turns each `?` into `$1`, `$2` and so on. */
export function numberPlaceholders(sql: string): string {
  let position = 0;
  return sql.replace(TOKEN, (token) => (token === '?' ? `$${++position}` : token));
}

// What the host and the lanes have in common in their use of `pg`, which each loads in its own way.
import type pg from 'pg';
import type { Fault } from '../database.js';

/** SQLSTATEs of a lost or refused connection. A server may translate the word FATAL. */
const CONNECTION_LOST = /^(08|57P|25P03|53300)/;

/** Strings, quoted names and comments, which are passed over, or else a placeholder. */
const TOKEN =
  /(?<![\w$])[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n]*|\/\*.*?\*\/|(?<![\w$])(\$(?:[A-Za-z_]\w*)?\$).*?\1|\?/gs;

/** There is no room for another connection just now. */
export class ServerFullError extends Error {}

/** PgBouncer has no SQLSTATE of its own for it. */
export function isFull(error: unknown): boolean {
  const { code, message } = error as NodeJS.ErrnoException;
  const byPooler = code === '08P01' && /no more connections|too many connections/.test(message);
  return error instanceof ServerFullError || code === '53300' || byPooler;
}

/** Node gives only a code when every address of a name has refused. */
export function causeOf(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  return message || String(code);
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

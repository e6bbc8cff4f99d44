import type pg from 'pg';
import type { LaneServices } from '../../lane/driver.js';
import { faultOf, isStatementError } from '../client.js';
import { DataError, StorageError } from '../../lane/errors.js';
import { NoTurnError } from './pool.js';

/** Plugins look for SQLite's words in a message, so the common faults get them here too. */
function wording({ code, table, column, detail, message }: pg.DatabaseError): string {
  switch (code) {
    case '23505': {
      const columns = /\((.*?)\)=/.exec(detail ?? '')?.[1]?.replaceAll('"', '');
      const names = columns?.split(', ').map((name) => `${table}.${name}`);
      return `UNIQUE constraint failed: ${names?.join(', ') ?? table}`;
    }
    case '23502':
      return `NOT NULL constraint failed: ${table}.${column}`;
    case '23001':
    case '23503':
      return 'FOREIGN KEY constraint failed';
    default:
      return message;
  }
}

/** What Lua should see of a failure. */
export function translate(error: unknown, services: LaneServices): unknown {
  if (error instanceof DataError || services.isAbort(error)) return error;
  if (error instanceof NoTurnError)
    return services.outage('no connection to PostgreSQL came free in time');
  const fault = faultOf(error);
  // As during a failover, which passes by itself.
  if (fault === 'read-only') return services.outage('the storage is read-only');
  if (fault) return new StorageError(fault);
  if (isStatementError(error)) return new DataError(wording(error));
  // Only a code, since the message could show the server's address or user.
  const { code } = error as { code?: string };
  return services.outage(`no connection to PostgreSQL (${code ?? 'lost'})`);
}

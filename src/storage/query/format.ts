// The tables that every plugin's file or schema has, beside those it defines.
import type { Dialect } from '../database.js';
import { sqlType } from './ddl.js';
import { nameHash, placed, quote, schemaName, type Place } from './names.js';

export const DATA_FORMAT = 1;

/** Milliseconds since 1970 on the database's clock, which all nodes share. */
export const NOW_MS: Readonly<Record<Dialect, string>> = {
  sqlite: "(unixepoch('subsec') * 1000)",
  postgres: "(date_part('epoch', statement_timestamp()) * 1000)",
};

/** Gives a row if `formatStatements` have run. */
export function formatProbe({ dialect, plugin }: Place): { sql: string; params: string[] } {
  return dialect === 'sqlite'
    ? { sql: "SELECT 1 FROM sqlite_master WHERE name = '_format'", params: [] }
    : {
        sql: "SELECT 1 FROM pg_tables WHERE schemaname = ? AND tablename = '_format'",
        params: [schemaName(plugin)],
      };
}

/** Why data of this format version cannot be used, if it cannot. */
export function formatProblem(plugin: string, version: number): string | undefined {
  if (version <= DATA_FORMAT) return undefined;
  return (
    `the data of plugin ${plugin} has format ${version}, and this release reads up to ` +
    `${DATA_FORMAT}; upgrade modula-plugins`
  );
}

/** Sets up an empty file or schema. Run them in one transaction. */
export function formatStatements(place: Place): string[] {
  const { dialect, plugin } = place;
  const [text, real] = [sqlType(dialect, 'text'), sqlType(dialect, 'real')];
  const table = (name: string, columns: string): string =>
    `CREATE TABLE ${placed(place, name)} (${columns})`;
  return [
    ...(dialect === 'postgres'
      ? [`CREATE SCHEMA IF NOT EXISTS ${quote(dialect, schemaName(plugin))}`]
      : []),
    table('_format', 'version integer NOT NULL'),
    table('_tables', `name ${text} NOT NULL PRIMARY KEY, definition ${text} NOT NULL`),
    table(
      '_kv',
      `key ${text} NOT NULL PRIMARY KEY, number ${real}, expires_at ${real}, json ${text}`,
    ),
    `CREATE INDEX _kv_expiry ON ${placed(place, '_kv')} (expires_at) WHERE expires_at IS NOT NULL`,
    table('_locks', `key ${text} NOT NULL PRIMARY KEY, owner ${text}, expires_at ${real} NOT NULL`),
    `INSERT INTO ${placed(place, '_format')} VALUES (${DATA_FORMAT})`,
  ];
}

/** "plug", to keep these advisory locks apart from those of other programs. */
const LOCK_SPACE = 0x706c7567;

/** PostgreSQL: makes a plugin's transactions take turns, as SQLite's write lock does. */
export function transactionLock(plugin: string): string {
  return `SELECT pg_advisory_xact_lock(${LOCK_SPACE}, ${nameHash(plugin) >>> 1})`;
}

// The tables that every plugin's file or schema has, beside those it defines.
import type { Sql } from '../database.js';
import { placed, type Place } from './names.js';
import { stateStatements } from './state.js';
import { taskIndexes, taskTable } from './tasks.js';

export const DATA_FORMAT = 1;

/** The tables that the first release did not make, oldest first. It takes no notice of them. */
export const ADDED_TABLES: readonly (readonly [name: string, make: (place: Place) => string[]])[] =
  [
    ['_state', stateStatements],
    ['_tasks', (place) => [taskTable(place), ...taskIndexes(place)]],
  ];

/** Gives a row if the plugin has this one of the tables that `formatStatements` make. */
export function formatProbe(
  { spelling, plugin }: Place,
  table = '_format',
): { sql: string; params: string[] } {
  return spelling.tables.formatProbe(plugin, table);
}

export async function isSetUp(sql: Sql, place: Place, table?: string): Promise<boolean> {
  const probe = formatProbe(place, table);
  return (await sql.query(probe.sql, probe.params)).length > 0;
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
  const index = `CREATE INDEX _kv_expiry ON ${placed(place, '_kv')} (expires_at) WHERE expires_at IS NOT NULL`;
  return [...formatTables(place), index, ...taskIndexes(place)];
}

/** All of `formatStatements` that a copy needs, which is never searched. */
export function formatTables(place: Place): string[] {
  const { tables } = place.spelling;
  const { text, real } = tables.types;
  const table = (name: string, columns: string): string =>
    `CREATE TABLE ${placed(place, name)} (${columns})`;
  return [
    ...tables.makeRoom(place.plugin),
    table('_format', 'version integer NOT NULL'),
    table('_tables', `name ${text} NOT NULL PRIMARY KEY, definition ${text} NOT NULL`),
    table(
      '_kv',
      `key ${text} NOT NULL PRIMARY KEY, number ${real}, expires_at ${real}, json ${text}`,
    ),
    table('_locks', `key ${text} NOT NULL PRIMARY KEY, owner ${text}, expires_at ${real} NOT NULL`),
    ...stateStatements(place),
    taskTable(place),
    `INSERT INTO ${placed(place, '_format')} VALUES (${DATA_FORMAT})`,
  ];
}

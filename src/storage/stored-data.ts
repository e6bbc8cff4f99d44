// What the host reads of a plugin's data, or of a copy of it, and how it lays such data out anew.
import type { Sql } from './database.js';
import { tableStatements } from './query/ddl.js';
import type { TableDefinition } from './query/definition.js';
import { formatProblem, formatStatements, formatTables, isSetUp } from './query/format.js';
import { placed, type Place } from './query/names.js';
import { NEW_DATA, parseState, stateQuery, stateUpdate, type DataState } from './query/state.js';

export interface Layout {
  readonly state: DataState;
  readonly tables: readonly TableDefinition[];
}

export const NO_LAYOUT: Layout = { state: NEW_DATA, tables: [] };

async function queryState(sql: Sql, place: Place, hasTable: boolean): Promise<DataState> {
  const [row] = await sql.query(stateQuery(place, hasTable));
  return parseState([row?.migrations, row?.mark, row?.filled]);
}

export async function readState(sql: Sql, place: Place): Promise<DataState> {
  if (!(await isSetUp(sql, place))) return NEW_DATA;
  return queryState(sql, place, await isSetUp(sql, place, '_state'));
}

/** Throws if a later release stored them. */
async function queryTables(sql: Sql, place: Place): Promise<TableDefinition[]> {
  const [format] = await sql.query(`SELECT version FROM ${placed(place, '_format')}`);
  const problem = formatProblem(place.plugin, Number(format?.version));
  if (problem) throw new Error(problem);
  const rows = await sql.query(`SELECT definition FROM ${placed(place, '_tables')} ORDER BY name`);
  return rows.map(({ definition }) => JSON.parse(String(definition)) as TableDefinition);
}

export async function readLayout(sql: Sql, place: Place): Promise<Layout> {
  if (!(await isSetUp(sql, place))) return NO_LAYOUT;
  return { tables: await queryTables(sql, place), state: await readState(sql, place) };
}

/** A copy has all of the format's tables. */
export async function readCopyLayout(sql: Sql, copy: Place): Promise<Layout> {
  return { tables: await queryTables(sql, copy), state: await queryState(sql, copy, true) };
}

async function writeRecords(sql: Sql, place: Place, layout: Layout): Promise<void> {
  const update = stateUpdate(place, layout.state);
  await sql.execute(update.sql, update.params);
  for (const table of layout.tables) {
    await sql.execute(`INSERT INTO ${placed(place, '_tables')} (name, definition) VALUES (?, ?)`, [
      table.name,
      JSON.stringify(table),
    ]);
  }
}

/** Sets up an empty copy, and records `tables` in it without making them. */
export async function writeCopyLayout(sql: Sql, copy: Place, layout: Layout): Promise<void> {
  for (const statement of formatTables(copy)) await sql.execute(statement);
  await writeRecords(sql, copy, layout);
}

/** Gives an empty file or schema the tables, with no rows. See also `foreignKeyStatements`. */
export async function writeLayout(sql: Sql, place: Place, layout: Layout): Promise<void> {
  for (const statement of formatStatements(place)) await sql.execute(statement);
  await writeRecords(sql, place, layout);
  for (const statement of layout.tables.flatMap((table) => tableStatements(place, table)))
    await sql.execute(statement);
}

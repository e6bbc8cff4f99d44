// The host's view of what plugins have stored, for clearing away that of removed plugins.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import type { Database, Sql } from './database.js';
import { named, type TableDefinition } from './query/definition.js';
import { formatProbe, formatProblem, transactionLock } from './query/format.js';
import { placed, quote, schemaName, type Place } from './query/names.js';
import { openSqlite } from './sqlite/database.js';
import {
  pluginDataFile,
  pluginDataFolder,
  type SqliteTarget,
  type StorageTarget,
} from './target.js';

export interface StoredPlugin {
  readonly plugin: string;
  /** Full names, `plugin_<name>_<table>`, sorted. A plugin that only uses `kv` has none. */
  readonly tables: readonly string[];
}

const PLUGIN_NAME = /^[a-z0-9_]{1,32}$/;

/** Every plugin that has a file or schema, sorted by name. */
export async function listPluginData(db: Database, target: StorageTarget): Promise<StoredPlugin[]> {
  const stored: StoredPlugin[] = [];
  for (const plugin of (await storedNames(db, target)).filter((n) => PLUGIN_NAME.test(n)).sort()) {
    const tables = await withData(db, target, plugin, async (sql, place) => {
      if (!(await isSetUp(sql, place))) return [];
      return sql.query<{ name: string }>(`SELECT name FROM ${placed(place, '_tables')} ORDER BY 1`);
    });
    stored.push({ plugin, tables: tables?.map(({ name }) => name) ?? [] });
  }
  return stored;
}

/**
 * Drops one table by its full name, and tells whether it was there. Rows that refer to it stay.
 * The plugin must not be running.
 */
export async function dropPluginTable(
  db: Database,
  target: StorageTarget,
  plugin: string,
  table: string,
): Promise<boolean> {
  const dropped = await withData(db, target, plugin, async (data, place) => {
    const isPostgres = place.dialect === 'postgres';
    // With them on, SQLite would carry the drop on into the rows of other tables.
    if (!isPostgres) await data.execute('PRAGMA foreign_keys = OFF');
    return data.transaction(async (tx) => {
      if (isPostgres) await tx.query(transactionLock(plugin));
      const found = named(await readDefinitions(tx, place), table);
      if (!found) return false;
      const cascade = isPostgres ? ' CASCADE' : '';
      await tx.execute(`DROP TABLE IF EXISTS ${placed(place, found.name)}${cascade}`);
      await tx.execute(`DELETE FROM ${placed(place, '_tables')} WHERE name = ?`, [found.name]);
      return true;
    });
  });
  return dropped ?? false;
}

/** Removes a plugin's whole file or schema, `kv` included. The plugin must not be running. */
export async function dropPluginData(
  db: Database,
  target: StorageTarget,
  plugin: string,
): Promise<void> {
  checkName(plugin);
  if (target.dialect === 'sqlite') {
    const file = pluginDataFile(target, plugin);
    for (const suffix of ['', '-wal', '-shm']) rmSync(file + suffix, { force: true });
    return;
  }
  await db.transaction(async (tx) => {
    await tx.query(transactionLock(plugin));
    // A schema that only shares the name is not ours to drop.
    if (!(await isSetUp(tx, { dialect: 'postgres', plugin }))) return;
    await tx.execute(`DROP SCHEMA ${quote('postgres', schemaName(plugin))} CASCADE`);
  });
}

/** The plugin's tables. Throws if a later release stored them. */
async function readDefinitions(sql: Sql, place: Place): Promise<TableDefinition[]> {
  if (!(await isSetUp(sql, place))) return [];
  const [format] = await sql.query(`SELECT version FROM ${placed(place, '_format')}`);
  const problem = formatProblem(place.plugin, Number(format?.version));
  if (problem) throw new Error(problem);
  const rows = await sql.query(`SELECT definition FROM ${placed(place, '_tables')}`);
  return rows.map(({ definition }) => JSON.parse(String(definition)) as TableDefinition);
}

function checkName(plugin: string): void {
  if (!PLUGIN_NAME.test(plugin)) throw new Error(`${JSON.stringify(plugin)} is not a plugin name`);
}

async function isSetUp(sql: Sql, place: Place): Promise<boolean> {
  const probe = formatProbe(place);
  return (await sql.query(probe.sql, probe.params)).length > 0;
}

/** Sorted by name. */
export function pluginsWithFiles(target: SqliteTarget): string[] {
  const folder = pluginDataFolder(target);
  return (existsSync(folder) ? readdirSync(folder) : [])
    .flatMap((file) => (file.endsWith('.db') ? file.slice(0, -3) : []))
    .filter((name) => PLUGIN_NAME.test(name))
    .sort();
}

async function storedNames(db: Database, target: StorageTarget): Promise<string[]> {
  if (target.dialect === 'sqlite') return pluginsWithFiles(target);
  const prefix = schemaName('');
  const rows = await db.query<{ schemaname: string }>(
    "SELECT schemaname FROM pg_tables WHERE tablename = '_format' AND starts_with(schemaname, ?)",
    [prefix],
  );
  return rows.map(({ schemaname }) => schemaname.slice(prefix.length));
}

/** Runs `work` on the database that holds the plugin's data. Undefined if there is none. */
async function withData<T>(
  db: Database,
  target: StorageTarget,
  plugin: string,
  work: (data: Database, place: Place) => Promise<T>,
): Promise<T | undefined> {
  checkName(plugin);
  const place = { dialect: target.dialect, plugin };
  if (target.dialect === 'postgres') return work(db, place);
  const path = pluginDataFile(target, plugin);
  if (!existsSync(path)) return undefined;
  const file = await openSqlite(path);
  try {
    return await work(file, place);
  } finally {
    await file.close();
  }
}

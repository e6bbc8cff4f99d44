// The host's view of what plugins have stored, for clearing away that of removed plugins.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseUnavailableError, type Database, type Sql, type SqlValue } from './database.js';
import { named, type TableDefinition } from './query/definition.js';
import { formatProbe, formatProblem, transactionLock } from './query/format.js';
import { placed, quote, schemaName, type Place } from './query/names.js';
import { pluginDataFile, pluginDataFolder, type StorageTarget } from './target.js';

export interface StoredPlugin {
  readonly plugin: string;
  /** Full names, `plugin_<name>_<table>`, sorted. A plugin that only uses `kv` has none. */
  readonly tables: readonly string[];
}

const PLUGIN_NAME = /^[a-z0-9_]{1,32}$/;
const LOCK_WAIT_MS = 5000;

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
  const dropped = await withData(db, target, plugin, async (sql, place) => {
    await sql.query(place.dialect === 'sqlite' ? 'BEGIN IMMEDIATE' : transactionLock(plugin));
    const found = named(await readDefinitions(sql, place), table);
    if (!found) return false;
    const cascade = place.dialect === 'postgres' ? ' CASCADE' : '';
    await sql.execute(`DROP TABLE IF EXISTS ${placed(place, found.name)}${cascade}`);
    await sql.execute(`DELETE FROM ${placed(place, '_tables')} WHERE name = ?`, [found.name]);
    return true;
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

async function storedNames(db: Database, target: StorageTarget): Promise<string[]> {
  if (target.dialect === 'sqlite') {
    const folder = pluginDataFolder(target);
    const files = existsSync(folder) ? readdirSync(folder) : [];
    return files.filter((file) => file.endsWith('.db')).map((file) => file.slice(0, -3));
  }
  const prefix = schemaName('');
  const rows = await db.query<{ schemaname: string }>(
    "SELECT schemaname FROM pg_tables WHERE tablename = '_format' AND starts_with(schemaname, ?)",
    [prefix],
  );
  return rows.map(({ schemaname }) => schemaname.slice(prefix.length));
}

/** Runs `work` on the plugin's data and commits what it began. Undefined if there is no file. */
async function withData<T>(
  db: Database,
  target: StorageTarget,
  plugin: string,
  work: (sql: Sql, place: Place) => Promise<T>,
): Promise<T | undefined> {
  checkName(plugin);
  const place = { dialect: target.dialect, plugin };
  if (target.dialect === 'postgres') return db.transaction((tx) => work(tx, place));
  const path = pluginDataFile(target, plugin);
  if (!existsSync(path)) return undefined;
  const { default: Sqlite } = await import('better-sqlite3');
  const file = new Sqlite(path, { timeout: 0, fileMustExist: true });
  try {
    // With them on, dropping a table would cascade into the rows of others.
    file.pragma('foreign_keys = OFF');
    const query = <Row>(text: string, params: readonly SqlValue[] = []): Promise<Row[]> =>
      whenUnlocked(plugin, () => {
        const statement = file.prepare<unknown[], Row>(text);
        if (statement.reader) return statement.all(params);
        statement.run(params);
        return [];
      });
    const execute = (text: string, params: readonly SqlValue[] = []): Promise<number> =>
      whenUnlocked(plugin, () => file.prepare(text).run(params).changes);
    const result = await work({ dialect: 'sqlite', query, execute }, place);
    if (file.inTransaction) await execute('COMMIT');
    return result;
  } finally {
    file.close();
  }
}

async function whenUnlocked<T>(plugin: string, work: () => T): Promise<T> {
  for (const giveUpAt = Date.now() + LOCK_WAIT_MS; Date.now() < giveUpAt; await sleep(10)) {
    try {
      return work();
    } catch (error) {
      if (!String((error as { code?: unknown }).code).startsWith('SQLITE_BUSY')) throw error;
    }
  }
  throw new DatabaseUnavailableError(`the data of plugin ${plugin} stayed locked`);
}

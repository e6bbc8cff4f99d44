// The host's view of what plugins have stored, for clearing away that of removed plugins.
import { spellingAt } from './backends.js';
import { StorageFaultError, type Database } from './database.js';
import { storageAt } from './open.js';
import { named } from './query/definition.js';
import { isSetUp } from './query/format.js';
import { isPluginName, placed, type Place } from './query/names.js';
import { dropSearch } from './query/search.js';
import { readLayout } from './stored-data.js';
import type { StorageTarget } from './target.js';

export interface StoredPlugin {
  readonly plugin: string;
  /** Full names, `plugin_<name>_<table>`, sorted. A plugin that only uses `kv` has none, nor has damaged data. */
  readonly tables: readonly string[];
}

/** Every plugin that has a file or schema, or `only` that one, sorted by name. */
export async function listPluginData(
  db: Database,
  target: StorageTarget,
  only?: string,
): Promise<StoredPlugin[]> {
  const spaces = storageAt(target).pluginSpaces(db);
  const stored: StoredPlugin[] = [];
  for (const plugin of (await spaces.names()).filter(isPluginName).sort()) {
    if (only !== undefined && plugin !== only) continue;
    const place = placeOf(target, plugin);
    const tables = await spaces
      .read(plugin, async (sql) => {
        if (!(await isSetUp(sql, place))) return [];
        return sql.query<{ name: string }>(
          `SELECT name FROM ${placed(place, '_tables')} ORDER BY 1`,
        );
      })
      .catch((error: unknown) => {
        // It must still be possible to drop it, and to list the others.
        if (error instanceof StorageFaultError && error.fault === 'damaged') return [];
        throw error;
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
  checkName(plugin);
  const spaces = storageAt(target).pluginSpaces(db);
  const place = placeOf(target, plugin);
  const dropped = await spaces.alter(plugin, async (tx) => {
    const found = named((await readLayout(tx, place)).tables, table);
    if (!found) return false;
    for (const statement of dropSearch(place, found)) await tx.execute(statement);
    await spaces.dropTable(tx, plugin, found.name);
    await tx.execute(`DELETE FROM ${placed(place, '_tables')} WHERE name = ?`, [found.name]);
    return true;
  });
  return dropped ?? false;
}

/** Removes a plugin's whole file or schema, `kv` and its copies included. The plugin must not be running. */
export async function dropPluginData(
  db: Database,
  target: StorageTarget,
  plugin: string,
): Promise<void> {
  checkName(plugin);
  const storage = storageAt(target);
  const copies = storage.pluginCopies(db);
  await copies.drop(plugin, await copies.numbers(plugin));
  await storage.pluginSpaces(db).drop(plugin);
}

function checkName(plugin: string): void {
  if (!isPluginName(plugin)) throw new Error(`${JSON.stringify(plugin)} is not a plugin name`);
}

function placeOf(target: StorageTarget, plugin: string): Place {
  return { spelling: spellingAt(target), plugin };
}

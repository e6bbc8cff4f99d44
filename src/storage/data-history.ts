import { join } from 'node:path';
import type { PluginCopies, PluginSpaces } from './backend.js';
import { spellingAt } from './backends.js';
import type { Database, Sql } from './database.js';
import { openDatabase, storageAt } from './open.js';
import { foreignKeyStatements, newReferences } from './query/ddl.js';
import { isSetUp } from './query/format.js';
import { isPluginName, placed, tablePrefix, type Place } from './query/names.js';
import { dropSearch, searchTables } from './query/search.js';
import { highest, NEW_DATA } from './query/state.js';
import { SQLITE_SPELLING } from './sqlite/spelling.js';
import { pluginDataFile, type SqliteTarget } from './sqlite/target.js';
import {
  NO_LAYOUT,
  readCopyLayout,
  readLayout,
  readState,
  writeCopyLayout,
  writeLayout,
  type Layout,
} from './stored-data.js';
import type { LaneTarget, StorageTarget } from './target.js';

/** Our tables whose rows belong with the plugin's own, and what an administrator calls them. */
const OWN_ROWS = new Map([
  ['_kv', 'kv'],
  ['_tasks', 'background tasks'],
]);

/** What restoring a copy would put back, and so lose. */
export interface CopyLoss {
  readonly copied_at: string;
  /** By the plugin's own names, then `kv`, and tasks if there are any. Numbers of rows, or null for no such table. */
  readonly tables: { name: string; now: number | null; then: number | null }[];
}

/** The migrations that each plugin's data has had, and the copies kept from before them. */
export class DataHistory {
  readonly #target: StorageTarget;
  readonly #spaces: PluginSpaces;
  readonly #copies: PluginCopies;

  constructor(db: Database, target: StorageTarget) {
    const storage = storageAt(target);
    this.#target = target;
    this.#spaces = storage.pluginSpaces(db);
    this.#copies = storage.pluginCopies(db);
  }

  /** What has been committed. Data that does not exist is new, and skips migrations. */
  async state(
    plugin: string,
  ): Promise<{ exists: boolean; migration: number; mark: string | undefined }> {
    const place = this.#place(plugin);
    const state = (await this.#spaces.read(plugin, (sql) => readState(sql, place))) ?? NEW_DATA;
    return { exists: !state.isNew, migration: highest(state.migrations), mark: state.mark };
  }

  /** The mark, once any open transaction of the plugin has ended. */
  async settledMark(plugin: string): Promise<string | undefined> {
    const place = this.#place(plugin);
    return (await this.#copies.inTurn(plugin, (sql) => readState(sql, place))).mark;
  }

  /** A target in the empty `folder` with the tables of the data, or of a copy, and no rows. */
  async scratch(plugin: string, folder: string, copy?: number): Promise<LaneTarget> {
    const place = this.#place(plugin);
    const layout =
      copy === undefined
        ? await this.#spaces.read(plugin, (sql) => readLayout(sql, place))
        : await this.#copies.read(plugin, await this.#kept(plugin, copy), readCopyLayout);
    const { state, tables } = layout ?? NO_LAYOUT;
    const target: SqliteTarget = { dialect: 'sqlite', file: join(folder, 'scratch.db') };
    const file = await openDatabase({ ...target, file: pluginDataFile(target, plugin) });
    const empty = { tables, state: { ...state, mark: undefined } };
    await file
      .transaction((tx) => writeLayout(tx, { spelling: SQLITE_SPELLING, plugin }, empty))
      .finally(() => file.close());
    return target;
  }

  /** Files a copy under the data's migration number, in place of any other of that number. */
  async keepCopy(plugin: string): Promise<void> {
    const place = this.#place(plugin);
    await this.#copies.write(plugin, async (sql, copy) => {
      const layout = await readLayout(sql, place);
      await writeCopyLayout(sql, copy, layout);
      for (const name of OWN_ROWS.keys())
        if (await isSetUp(sql, place, name)) await copyRows(sql, name, place, copy);
      for (const { name } of layout.tables) {
        const rows = `SELECT * FROM ${placed(place, name)} ORDER BY ${place.spelling.rowOrder}`;
        await sql.execute(`CREATE TABLE ${placed(copy, name)} AS ${rows}`);
      }
      for (const { name, columns } of layout.tables.flatMap(searchTables)) {
        const rows = `SELECT ${columns} FROM ${placed(place, name)} WHERE id IS NOT NULL`;
        await sql.execute(`CREATE TABLE ${placed(copy, name)} AS ${rows}`);
      }
      const note = placed(copy, '_copy');
      await sql.execute(`CREATE TABLE ${note} (copied_at text NOT NULL)`);
      await sql.execute(`INSERT INTO ${note} VALUES (?)`, [new Date().toISOString()]);
      return highest(layout.state.migrations);
    });
  }

  /** From the lowest migration number to the highest. */
  async copies(plugin: string): Promise<{ migration: number; copiedAt: string }[]> {
    const copies: { migration: number; copiedAt: string }[] = [];
    for (const migration of await this.#numbers(plugin))
      copies.push({ migration, copiedAt: await this.#copies.read(plugin, migration, copiedAt) });
    return copies;
  }

  async loss(plugin: string, copy: number): Promise<CopyLoss> {
    const place = this.#place(plugin);
    return this.#copies.read(plugin, await this.#kept(plugin, copy), async (sql, kept) => {
      const now = await countRows(
        sql,
        place,
        await readLayout(sql, place),
        await isSetUp(sql, place, '_tasks'),
      );
      const then = await countRows(sql, kept, await readCopyLayout(sql, kept));
      const names = [...new Set([...now.keys(), ...then.keys()])].filter(
        (name) => !OWN_ROWS.has(name),
      );
      const tasks = now.get('_tasks') || then.get('_tasks') ? ['_tasks'] : [];
      const tables = [...names.sort(), '_kv', ...tasks].map((name) => ({
        name: OWN_ROWS.get(name) ?? name.slice(tablePrefix(plugin).length),
        now: now.get(name) ?? null,
        then: then.get(name) ?? null,
      }));
      return { copied_at: await copiedAt(sql, kept), tables };
    });
  }

  /** Replaces the data with a copy and marks it, in one transaction. Stop the plugin first. */
  async restore(plugin: string, copy: number, mark: string): Promise<void> {
    const place = this.#place(plugin);
    const { names, rowOrder } = place.spelling;
    await this.#copies.replace(plugin, await this.#kept(plugin, copy), async (sql, kept) => {
      const { state, tables } = await readCopyLayout(sql, kept);
      if (await isSetUp(sql, place)) {
        const old = (await readLayout(sql, place)).tables;
        for (const statement of old.flatMap((table) => dropSearch(place, table)))
          await sql.execute(statement);
        const present = old.map(({ name }) => name);
        for (const name of [...present, '_format', '_tables', '_kv', '_locks', '_state', '_tasks'])
          await this.#spaces.dropTable(sql, plugin, name);
      }
      await writeLayout(sql, place, { tables, state: { ...state, mark } });
      for (const name of OWN_ROWS.keys()) await copyRows(sql, name, kept, place);
      for (const { name, columns } of tables) {
        const list = columns.map((column) => names.quote(column.name)).join(', ');
        const rows = `SELECT ${list} FROM ${placed(kept, name)} ORDER BY ${rowOrder}`;
        await sql.execute(`INSERT INTO ${placed(place, name)} (${list}) ${rows}`);
      }
      for (const { name, columns } of tables.flatMap(searchTables)) {
        const [target, rows] = [placed(place, name), `SELECT * FROM ${placed(kept, name)}`];
        await sql.execute(`DELETE FROM ${target}`);
        await sql.execute(`INSERT INTO ${target} (${columns}) ${rows}`);
      }
      // Last, since rows may refer to later ones, and tables to each other.
      for (const statement of foreignKeyStatements(place, newReferences(tables)))
        await sql.execute(statement);
    });
  }

  /** Drops every copy but those filed under the numbers in `keep`. */
  async dropCopies(plugin: string, keep: readonly number[]): Promise<void> {
    const unwanted = (await this.#numbers(plugin)).filter((number) => !keep.includes(number));
    await this.#copies.drop(plugin, unwanted);
  }

  async #numbers(plugin: string): Promise<number[]> {
    return (await this.#copies.numbers(this.#place(plugin).plugin)).sort((a, b) => a - b);
  }

  async #kept(plugin: string, copy: number): Promise<number> {
    if ((await this.#numbers(plugin)).includes(copy)) return copy;
    throw new Error(`there is no copy of the data of plugin ${plugin} as of migration ${copy}`);
  }

  #place(plugin: string): Place {
    if (!isPluginName(plugin)) throw new Error(`${JSON.stringify(plugin)} is not a plugin name`);
    return { spelling: spellingAt(this.#target), plugin };
  }
}

async function copyRows(sql: Sql, table: string, from: Place, to: Place): Promise<void> {
  await sql.execute(`INSERT INTO ${placed(to, table)} SELECT * FROM ${placed(from, table)}`);
}

async function copiedAt(sql: Sql, copy: Place): Promise<string> {
  const [row] = await sql.query(`SELECT copied_at FROM ${placed(copy, '_copy')}`);
  return String(row?.copied_at);
}

/** By each table's stored name. */
async function countRows(
  sql: Sql,
  place: Place,
  layout: Layout,
  hasTasks = true,
): Promise<Map<string, number>> {
  const counts = new Map([
    ['_kv', 0],
    ['_tasks', 0],
  ]);
  if (layout.state.isNew) return counts;
  const live = ` WHERE expires_at IS NULL OR expires_at > ${place.spelling.nowMs}`;
  const tasks = hasTasks ? ['_tasks'] : [];
  for (const name of ['_kv', ...tasks, ...layout.tables.map((table) => table.name)]) {
    const from = placed(place, name) + (name === '_kv' ? live : '');
    const [row] = await sql.query(`SELECT count(*) AS total FROM ${from}`);
    counts.set(name, Number(row?.total));
  }
  return counts;
}

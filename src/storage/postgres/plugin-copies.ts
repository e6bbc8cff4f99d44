import type { CopyWork, PluginCopies } from '../backend.js';
import type { Database, Sql } from '../database.js';
import type { Place } from '../query/names.js';
import { quote, SiteNames } from './names.js';
import { PluginRole } from './roles/plugin-role.js';
import { postgresSpelling } from './spelling.js';
import type { PostgresSite } from './target.js';

function within(site: PostgresSite, schema: string, plugin: string): Place {
  const spelling = postgresSpelling(site.schema);
  const placed = (_: string, table: string): string => `${quote(schema)}.${quote(table)}`;
  return {
    plugin,
    spelling: {
      ...spelling,
      names: { quote, placed },
      tables: { ...spelling.tables, makeRoom: () => [] },
    },
  };
}

/** Each copy is a schema, under a name that no plugin's can have. */
export class CopySchemas implements PluginCopies {
  readonly #names: SiteNames;

  constructor(
    private readonly db: Database,
    private readonly site: PostgresSite,
  ) {
    this.#names = new SiteNames(site.schema);
  }

  async numbers(plugin: string): Promise<number[]> {
    const prefix = this.#names.copyPrefix(plugin);
    const rows = await this.db.query<{ nspname: string }>(
      'SELECT nspname FROM pg_namespace WHERE starts_with(nspname, ?)',
      [prefix],
    );
    return rows.map(({ nspname }) => Number(nspname.slice(prefix.length))).filter(Number.isInteger);
  }

  inTurn<T>(plugin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#unhurried(plugin, async (tx) => {
      await tx.query(this.#names.transactionLock(plugin));
      return work(tx);
    });
  }

  /** Only the host may make and rename schemas. A copy counts once it has its number. */
  async write(plugin: string, work: CopyWork<number>): Promise<void> {
    const unfinished = this.#names.unfinishedCopy(plugin);
    const owner = await new PluginRole(this.db, this.site, plugin).owner();
    const dropUnfinished = `DROP SCHEMA IF EXISTS ${quote(unfinished)} CASCADE`;
    await this.db.execute(dropUnfinished);
    await this.db.execute(
      `CREATE SCHEMA ${quote(unfinished)}${owner ? ` AUTHORIZATION ${quote(owner.user)}` : ''}`,
    );
    const number = await this.#fill(plugin, unfinished, work).catch(async (error: unknown) => {
      await this.db.execute(dropUnfinished).catch(() => undefined);
      throw error;
    });
    const schema = quote(this.#schema(plugin, number));
    await this.db.transaction(async (tx) => {
      await tx.execute(`DROP SCHEMA IF EXISTS ${schema} CASCADE`);
      await tx.execute(`ALTER SCHEMA ${quote(unfinished)} RENAME TO ${schema}`);
    });
  }

  #fill(plugin: string, unfinished: string, work: CopyWork<number>): Promise<number> {
    return this.inTurn(plugin, async (tx) => {
      // A lone write takes no turn, and would leave the tables copied as of different moments.
      const tables = await tx.query<{ name: string }>(
        "SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables WHERE schemaname = ?",
        [this.#names.pluginSchema(plugin)],
      );
      if (tables.length > 0)
        await tx.execute(`LOCK TABLE ${tables.map(({ name }) => name).join()} IN SHARE MODE`);
      return work(tx, within(this.site, unfinished, plugin));
    });
  }

  read<T>(plugin: string, number: number, work: CopyWork<T>): Promise<T> {
    return this.#unhurried(plugin, (tx) =>
      work(tx, within(this.site, this.#schema(plugin, number), plugin)),
    );
  }

  replace(plugin: string, number: number, work: CopyWork<void>): Promise<void> {
    return this.inTurn(plugin, (tx) =>
      work(tx, within(this.site, this.#schema(plugin, number), plugin)),
    );
  }

  async drop(plugin: string, numbers: readonly number[]): Promise<void> {
    for (const number of numbers)
      await this.db.execute(`DROP SCHEMA IF EXISTS ${quote(this.#schema(plugin, number))} CASCADE`);
  }

  #schema(plugin: string, number: number): string {
    return this.#names.copyPrefix(plugin) + number;
  }

  /** Not on the host's own connections, which give up on a statement that takes a minute. */
  async #unhurried<T>(plugin: string, work: (tx: Sql) => Promise<T>): Promise<T> {
    const role = new PluginRole(this.db, this.site, plugin);
    return role.transaction(await role.owner(), work);
  }
}

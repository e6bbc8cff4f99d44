import type { CopyWork, PluginCopies } from '../backend.js';
import type { ConnectionAccount } from '../connections.js';
import type { Database, Sql } from '../database.js';
import type { Place } from '../query/names.js';
import { inLongTransaction } from './host/database.js';
import { quote, SiteNames } from './names.js';
import { postgresSpelling } from './spelling.js';
import type { PostgresSite } from './target.js';

/** If this process dies, the server then stops and frees the plugin's turn. Some servers cannot. */
const WATCH_CLIENT = `DO $$ BEGIN SET LOCAL client_connection_check_interval = 100;
  EXCEPTION WHEN OTHERS THEN NULL; END $$`;

function within(site: PostgresSite, schema: string, plugin: string): Place {
  const spelling = postgresSpelling(site.schema);
  const placed = (_: string, table: string): string => `${quote(schema)}.${quote(table)}`;
  return {
    plugin,
    spelling: {
      ...spelling,
      names: { quote, placed },
      tables: { ...spelling.tables, makeRoom: () => [`CREATE SCHEMA ${quote(schema)}`] },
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
    return rows.map(({ nspname }) => Number(nspname.slice(prefix.length)));
  }

  inTurn<T>(plugin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#unhurried(plugin, async (tx) => {
      await tx.query(this.#names.transactionLock(plugin));
      return work(tx);
    });
  }

  write(plugin: string, work: CopyWork<number>): Promise<void> {
    return this.inTurn(plugin, async (tx) => {
      // A lone write takes no turn, and would leave the tables copied as of different moments.
      const tables = await tx.query<{ name: string }>(
        "SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables WHERE schemaname = ?",
        [this.#names.pluginSchema(plugin)],
      );
      if (tables.length > 0)
        await tx.execute(`LOCK TABLE ${tables.map(({ name }) => name).join()} IN SHARE MODE`);
      const unfinished = this.#schema(plugin, 'new');
      const schema = quote(
        this.#schema(plugin, await work(tx, within(this.site, unfinished, plugin))),
      );
      await tx.execute(`DROP SCHEMA IF EXISTS ${schema} CASCADE`);
      await tx.execute(`ALTER SCHEMA ${quote(unfinished)} RENAME TO ${schema}`);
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

  #schema(plugin: string, number: number | 'new'): string {
    return this.#names.copyPrefix(plugin) + number;
  }

  /**
   * On a connection of its own, since the host's give up on a statement that takes a minute. It
   * counts as one of the plugin's.
   */
  async #unhurried<T>(plugin: string, work: (tx: Sql) => Promise<T>): Promise<T> {
    let account: ConnectionAccount | undefined;
    await new Promise<void>((resolve) => {
      account = this.db.connections?.account(plugin, (order) => order === 'grant' && resolve());
      if (account) account.report('want');
      else resolve();
    });
    return inLongTransaction(this.site, async (tx) => {
      await tx.execute(WATCH_CLIENT);
      return work(tx);
    }).finally(() => account?.close());
  }
}

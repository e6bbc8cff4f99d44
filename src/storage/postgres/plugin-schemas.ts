import type { PluginSpaces } from '../backend.js';
import type { Database, Sql } from '../database.js';
import { isSetUp } from '../query/format.js';
import { quote, SiteNames } from './names.js';
import { PluginRole } from './roles/plugin-role.js';
import { postgresSpelling } from './spelling.js';
import type { PostgresSite } from './target.js';

/** As long as the host waits for any of its statements. */
const TIMEOUT = "SET LOCAL statement_timeout = '60s'";

export class PluginSchemas implements PluginSpaces {
  private readonly site: SiteNames;

  constructor(
    private readonly db: Database,
    private readonly server: PostgresSite,
  ) {
    this.site = new SiteNames(server.schema);
  }

  async names(): Promise<string[]> {
    const prefix = this.site.pluginSchema('');
    const rows = await this.db.query<{ schemaname: string }>(
      "SELECT schemaname FROM pg_tables WHERE tablename = '_format' AND starts_with(schemaname, ?)",
      [prefix],
    );
    return rows.map(({ schemaname }) => schemaname.slice(prefix.length));
  }

  async read<T>(plugin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    const asOwner = await this.#asOwner(plugin);
    return asOwner ? asOwner(work) : work(this.db);
  }

  async alter<T>(plugin: string, work: (tx: Sql) => Promise<T>): Promise<T> {
    const transaction = (await this.#asOwner(plugin)) ?? this.db.transaction.bind(this.db);
    return transaction(async (tx) => {
      await tx.query(this.site.transactionLock(plugin));
      return work(tx);
    });
  }

  async dropTable(tx: Sql, plugin: string, table: string): Promise<void> {
    await tx.execute(`DROP TABLE IF EXISTS ${this.site.placed(plugin, table)} CASCADE`);
  }

  /** Dropping runs no code of the owner's. */
  drop(plugin: string): Promise<void> {
    return this.db.transaction(async (tx) => {
      await tx.query(this.site.transactionLock(plugin));
      // A schema that only shares the name is not ours to drop.
      if (await isSetUp(tx, { spelling: postgresSpelling(this.site.schema), plugin }))
        await tx.execute(`DROP SCHEMA ${quote(this.site.pluginSchema(plugin))} CASCADE`);
      await tx.execute(`DROP SCHEMA IF EXISTS ${quote(this.site.unfinishedCopy(plugin))} CASCADE`);
      await new PluginRole(this.db, this.server, plugin).drop(tx);
    });
  }

  /** Transactions as the plugin's role, if that owns the data. */
  async #asOwner(plugin: string): Promise<Database['transaction'] | undefined> {
    const role = new PluginRole(this.db, this.server, plugin);
    const owner = await role.owner();
    return (
      owner && ((work) => role.transaction(owner, (tx) => tx.execute(TIMEOUT).then(() => work(tx))))
    );
  }
}

import type { PluginSpaces } from '../backend.js';
import type { Database, Sql } from '../database.js';
import { isSetUp } from '../query/format.js';
import { quote, type SiteNames } from './names.js';
import { postgresSpelling } from './spelling.js';

export class PluginSchemas implements PluginSpaces {
  constructor(
    private readonly db: Database,
    private readonly site: SiteNames,
  ) {}

  async names(): Promise<string[]> {
    const prefix = this.site.pluginSchema('');
    const rows = await this.db.query<{ schemaname: string }>(
      "SELECT schemaname FROM pg_tables WHERE tablename = '_format' AND starts_with(schemaname, ?)",
      [prefix],
    );
    return rows.map(({ schemaname }) => schemaname.slice(prefix.length));
  }

  read<T>(_plugin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    return work(this.db);
  }

  alter<T>(plugin: string, work: (tx: Sql) => Promise<T>): Promise<T> {
    return this.db.transaction(async (tx) => {
      await tx.query(this.site.transactionLock(plugin));
      return work(tx);
    });
  }

  async dropTable(tx: Sql, plugin: string, table: string): Promise<void> {
    await tx.execute(`DROP TABLE IF EXISTS ${this.site.placed(plugin, table)} CASCADE`);
  }

  drop(plugin: string): Promise<void> {
    return this.alter(plugin, async (tx) => {
      // A schema that only shares the name is not ours to drop.
      if (!(await isSetUp(tx, { spelling: postgresSpelling(this.site.schema), plugin }))) return;
      await tx.execute(`DROP SCHEMA ${quote(this.site.pluginSchema(plugin))} CASCADE`);
    });
  }
}

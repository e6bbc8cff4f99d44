import type { Sql } from '../../database.js';
import type { PluginRows, PluginSummary } from '../../sharing.js';
import { NOW_MS } from '../spelling.js';

const SUMMARIES = `SELECT name, enabled, reload_order, reset_order, restart_order, folder, pointer, removed, purges,
  md5(concat(description,
  (SELECT string_agg(a::text, '' ORDER BY version, kind, item, terms) FROM modula_approvals a WHERE plugin = name))) AS digest
  FROM modula_plugins ORDER BY name`;

export class PluginTable implements PluginRows {
  constructor(private readonly db: Sql) {}

  summaries(): Promise<PluginSummary[]> {
    return this.db.query<PluginSummary>(SUMMARIES);
  }

  async markLoaded(plugin: string, folder: string): Promise<void> {
    await this.db.execute(
      `INSERT INTO modula_plugins (name, folder, loaded_at) VALUES (?, ?, ${NOW_MS})
       ON CONFLICT (name) DO UPDATE SET loaded_at = excluded.loaded_at`,
      [plugin, folder],
    );
  }

  async countPurge(plugin: string): Promise<number> {
    const [row] = await this.db.query<{ purges: number }>(
      'UPDATE modula_plugins SET purges = (purges + 1) % 1000000000 WHERE name = ? RETURNING purges',
      [plugin],
    );
    return row?.purges ?? 0;
  }

  async loadedWithin(plugin: string, ms: number): Promise<boolean> {
    const rows = await this.db.query(
      `SELECT FROM modula_plugins WHERE name = ? AND loaded_at > ${NOW_MS} - ?`,
      [plugin, ms],
    );
    return rows.length > 0;
  }
}

import type { Sql } from '../../storage/database.js';
import { NOW_MS } from '../../storage/query/format.js';
import type { PluginState } from '../plugin/plugin.js';

/** A node that has been silent for this long is taken for dead. */
export const SILENCE_MS = 30_000;

/** A plugin as one node has it. */
export interface PluginReport {
  readonly name: string;
  readonly state: PluginState;
  /** Of what that node loaded last, if it has loaded anything. */
  readonly version?: string;
  readonly checksum?: string;
  /** The decisions that it depends on, as `identify` spells them. */
  readonly asked: readonly string[];
}

/** What a node tells the others. This JSON is read by other releases: add to it, never change it. */
export interface NodeReport {
  readonly node: string;
  /** Every plugin folder on its disk, loaded or not. */
  readonly folders: readonly string[];
  readonly plugins: readonly PluginReport[];
}

const NOW = `${NOW_MS.postgres}::bigint`;

/** `modula_nodes`, as the process with this `id` uses it. A node is live while it has a row. */
export class NodeTable {
  readonly #db: Sql;
  readonly #id: string;

  constructor(db: Sql, id: string) {
    this.#db = db;
    this.#id = id;
  }

  async write(report: string): Promise<void> {
    await this.#db.execute(
      `INSERT INTO modula_nodes (id, seen_at, report) VALUES (?, ${NOW}, ?)
       ON CONFLICT (id) DO UPDATE SET seen_at = excluded.seen_at, report = excluded.report`,
      [this.#id, report],
    );
  }

  /** False when this node has no row. */
  async touch(): Promise<boolean> {
    const sql = `UPDATE modula_nodes SET seen_at = ${NOW} WHERE id = ?`;
    return (await this.#db.execute(sql, [this.#id])) > 0;
  }

  /** Removes dead nodes, and tells whether there were any. Nobody can be heard while the server is down. */
  async sweep(): Promise<boolean> {
    const started = "date_part('epoch', pg_postmaster_start_time()) * 1000";
    const sql = `DELETE FROM modula_nodes WHERE GREATEST(seen_at, ${started}) < ${NOW} - ${SILENCE_MS}`;
    return (await this.#db.execute(sql)) > 0;
  }

  async remove(): Promise<void> {
    await this.#db.execute('DELETE FROM modula_nodes WHERE id = ?', [this.#id]);
  }

  async others(sql: Sql = this.#db): Promise<NodeReport[]> {
    const rows = await sql.query<{ report: string }>(
      'SELECT report FROM modula_nodes WHERE id <> ? ORDER BY id',
      [this.#id],
    );
    return rows.map(({ report }) => JSON.parse(report) as NodeReport);
  }
}

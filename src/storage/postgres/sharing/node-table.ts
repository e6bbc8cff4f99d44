import type { Sql } from '../../database.js';
import type { NodeRows } from '../../sharing.js';
import { NOW_MS } from '../spelling.js';

const NOW = `${NOW_MS}::bigint`;

export class NodeTable implements NodeRows {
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

  async touch(): Promise<boolean> {
    const sql = `UPDATE modula_nodes SET seen_at = ${NOW} WHERE id = ?`;
    return (await this.#db.execute(sql, [this.#id])) > 0;
  }

  /** Nobody can be heard while the server is down. */
  async sweep(silenceMs: number): Promise<boolean> {
    const started = "date_part('epoch', pg_postmaster_start_time()) * 1000";
    const sql = `DELETE FROM modula_nodes WHERE GREATEST(seen_at, ${started}) < ${NOW} - ${silenceMs}`;
    return (await this.#db.execute(sql)) > 0;
  }

  async remove(): Promise<void> {
    await this.#db.execute('DELETE FROM modula_nodes WHERE id = ?', [this.#id]);
  }

  heardWithin(ms: number): Promise<{ id: string; report: string }[]> {
    const sql = `SELECT id, report FROM modula_nodes WHERE id <> ? AND seen_at > ${NOW} - ?`;
    return this.#db.query(sql, [this.#id, ms]);
  }

  async others(sql: Sql = this.#db): Promise<string[]> {
    const rows = await sql.query<{ report: string }>(
      'SELECT report FROM modula_nodes WHERE id <> ? ORDER BY id',
      [this.#id],
    );
    return rows.map(({ report }) => report);
  }
}

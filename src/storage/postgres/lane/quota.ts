import type { TableDefinition } from '../../query/definition.js';
import { searchTables } from '../../query/search.js';
import { plain } from '../../lane/driver.js';
import { overQuota } from '../../lane/errors.js';
import { quote, type SiteNames } from '../names.js';
import type { PostgresConnection } from './connection.js';

const MIB = 1024 * 1024;
/** About what PostgreSQL adds to a row or an index entry. */
const ENTRY_BYTES = 32;
/** A lane measures again once it has written this share of the room, as others write too. */
const SHARE_OF_ROOM = 1 / 8;
const REFUSAL_MS = 1000;

/** `plugin_max_db_mb` on PostgreSQL, which has no such limit of its own. */
export class PostgresQuota {
  /** What may be written before the next measurement. */
  #allowance = 0;
  #refusal = { until: 0, room: 0 };

  constructor(
    private readonly site: SiteNames,
    private readonly plugin: string,
    private readonly maxMb: number,
  ) {}

  /** Throws DataError unless a row of `bytes` fits. */
  async admit(connection: PostgresConnection, bytes: number): Promise<void> {
    const needed = bytes + ENTRY_BYTES;
    if (needed > this.#allowance) {
      if (performance.now() < this.#refusal.until && needed > this.#refusal.room)
        throw overQuota(this.maxMb);
      const limit = this.maxMb * MIB;
      let room = limit - (await this.#sizeOnDisk(connection));
      // Files do not shrink when rows are deleted, so near the limit it is the rows that count.
      if (needed > room) room = limit - (await this.#sizeOfRows(connection));
      this.#allowance = room * SHARE_OF_ROOM;
      if (needed > room) {
        this.#refusal = { until: performance.now() + REFUSAL_MS, room };
        throw overQuota(this.maxMb);
      }
    }
    this.charge(needed);
  }

  charge(bytes: number): void {
    this.#allowance -= bytes;
  }

  /** Something may have been deleted. */
  reconsider(): void {
    this.#refusal.until = 0;
  }

  async #sizeOnDisk(connection: PostgresConnection): Promise<number> {
    const { rows } = await connection.query({
      sql:
        'SELECT sum(pg_total_relation_size(oid)) FROM pg_class ' +
        "WHERE relkind = 'r' AND relnamespace = to_regnamespace(quote_ident(?))",
      params: [this.site.pluginSchema(this.plugin)],
    });
    return Number(rows[0]?.[0]);
  }

  async #sizeOfRows(connection: PostgresConnection): Promise<number> {
    const stored = await connection.query(
      plain(`SELECT definition FROM ${this.site.placed(this.plugin, '_tables')}`),
    );
    const sums = stored.rows.flatMap(([json]) => {
      const table = JSON.parse(String(json)) as TableDefinition;
      const { name, columns, indexes } = table;
      const indexed = indexes.flatMap((index) => index.columns);
      const copies = [...columns.map((column) => column.name), 'id', ...indexed];
      const [entries] = searchTables(table);
      // The GIN index is taken to be as large as the words that it holds.
      const searched = entries
        ? [this.#sum(entries.name, ['id', 'id', 'weights', 'words', 'words'], 2)]
        : [];
      return [this.#sum(name, copies, 3 + indexes.length), ...searched];
    });
    sums.push(this.#sum('_kv', ['key', 'key', 'json'], 3));
    sums.push(this.#sum('_tasks', ['key', 'key', 'json', 'error'], 8));
    const { rows } = await connection.query(plain(sums.join(' UNION ALL ')));
    return rows.reduce((total, [bytes]) => total + Number(bytes), 0);
  }

  #sum(table: string, columns: readonly string[], entries: number): string {
    const sizes = columns.map((name) => `coalesce(pg_column_size(${quote(name)}), 0)`);
    const row = [`CAST(${entries * ENTRY_BYTES} AS bigint)`, ...sizes].join(' + ');
    return `SELECT sum(${row}) FROM ${this.site.placed(this.plugin, table)}`;
  }
}

import { now } from '../../protocol/clock.js';
import type { TableDefinition } from '../../storage/query/definition.js';
import { placed, type Place } from '../../storage/query/names.js';
import { highest, parseMigrations } from '../../storage/query/state.js';
import type { Step } from '../lua/index.js';
import { plain, type Caller, type Runner } from '../../storage/lane/driver.js';
import { Table } from './table.js';

/** How long a lane may miss a column that another lane added, if no query names it. */
const FRESH_MS = 1000;

interface Entry {
  readonly json: string;
  readonly definition: TableDefinition;
  readonly table: Table;
}

/** A lane's copy of `_tables`. */
export class Catalog {
  #entries = new Map<string, Entry>();
  #freshUntil = 0;

  /** `check` is given the data's migration number at each load. If it throws, the copy stays stale. */
  constructor(
    private readonly place: Place,
    private readonly check?: (migration: number) => void,
  ) {}

  get stale(): boolean {
    return now() >= this.#freshUntil;
  }

  get definitions(): TableDefinition[] {
    return [...this.#entries.values()].map(({ definition }) => definition);
  }

  /** By the plugin's own name for it, in any case. */
  find(name: string): Table | undefined {
    return (this.#entries.get(name) ?? this.#entries.get(name.toLowerCase()))?.table;
  }

  expire(): void {
    this.#freshUntil = 0;
  }

  *load(call: Caller, runner: Runner): Step<void> {
    const sql =
      `SELECT definition, NULL FROM ${placed(this.place, '_tables')} ` +
      `UNION ALL SELECT NULL, migrations FROM ${placed(this.place, '_state')}`;
    const all = yield* runner.rows(call, plain(sql));
    const rows = all.filter(([json]) => json !== null);
    try {
      this.check?.(highest(parseMigrations(all.find(([json]) => json === null)?.[1])));
    } catch (error) {
      this.expire();
      throw error;
    }
    const known = new Map([...this.#entries.values()].map((entry) => [entry.json, entry]));
    const entries = rows.map(([json]) => known.get(String(json)) ?? this.#parse(String(json)));
    this.#entries = new Map(entries.map((entry) => [entry.table.shape.name.toLowerCase(), entry]));
    this.#freshUntil = now() + FRESH_MS;
  }

  #parse(json: string): Entry {
    const definition = JSON.parse(json) as TableDefinition;
    return { json, definition, table: Table.ofPlugin(this.place, definition) };
  }
}

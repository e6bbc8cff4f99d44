// What the data layer needs of a database. SQLite and PostgreSQL each provide it.
import type { Call } from '../../sandbox/call/call.js';
import type { Meter, Step } from '../../sandbox/lua/index.js';

/** A parameter, or one value of a result. */
export type Cell = string | number | Buffer | null;

export interface Statement {
  /** With `?` for each parameter. */
  readonly sql: string;
  readonly params: readonly Cell[];
  /** It gives one row at most. */
  readonly single?: boolean;
  /** It may run long whatever it did before. */
  readonly heavy?: boolean;
  /** It stores its parameters, so they count toward `plugin_max_db_mb`. */
  readonly stores?: boolean;
  /** It sets, releases or returns to a savepoint. */
  readonly control?: boolean;
}

/** A failed statement throws DataError. */
export interface Runner {
  rows(call: Call, statement: Statement): Step<Cell[][]>;
  /** The number of rows changed. */
  run(call: Call, statement: Statement): Step<number>;
}

/** One session's way to the database. It holds a connection only inside a transaction. */
export interface Link extends Runner {
  /** Waits until no other transaction of the plugin is open. */
  begin(call: Call): Step<void>;
  /** The transaction is over afterwards, even if this throws. */
  commit(call: Call): Step<void>;
  /** Rolls back, and gives up whatever is pending. Never fails. The link stays usable. */
  reset(): void | Promise<void>;
}

export interface Driver {
  /** With `forgiving`, a transaction must outlive a statement that fails. */
  link(forgiving: boolean): Link;
  /** Runs a write that belongs to no call, as soon as it can. Never fails. */
  detached(statement: Statement): Promise<void>;
  close(): void | Promise<void>;
}

export function plain(sql: string): Statement {
  return { sql, params: [] };
}

const CELL_BYTES = 16;
const REPORT_BYTES = 32 * 1024;

export function sizeOf(cells: readonly Cell[]): number {
  let bytes = 0;
  for (const cell of cells) {
    bytes += cell === null || typeof cell === 'number' ? CELL_BYTES : CELL_BYTES + cell.length;
  }
  return bytes;
}

/** Shows the rows of a result to the meter as they come, in batches. */
export class RowMeter {
  #unreported = 0;

  constructor(private readonly meter: Meter) {}

  /** Throws Abort when a limit is reached. */
  add(row: readonly Cell[]): void {
    this.#unreported += sizeOf(row);
    if (this.#unreported < REPORT_BYTES) return;
    this.meter.allocate(this.#unreported);
    this.meter.checkpoint();
    this.#unreported = 0;
  }
}

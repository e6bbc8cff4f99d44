// What a lane needs of a database, and what it lends the database's driver in return.
import type { ConnectionLine } from '../connections.js';
import type { Fault } from '../database.js';
import type { Spelling } from '../query/spelling.js';

/** Work that may suspend its call. Use with `yield*`. */
export type Step<T> = Generator<unknown, T, unknown>;

/** Both methods throw when the call has reached a limit. */
export interface Meter {
  checkpoint(): boolean;
  allocate(bytes: number): void;
}

/** The call that a statement runs for. */
export interface Caller {
  /** On the clock of `LaneServices.now`. */
  readonly deadline: number;
  readonly meter: Meter;
  /** Call when a statement fails because of the machine's storage. */
  storageFailed(fault: Fault): void;
  /** Call before native work that may block past the deadline. */
  beforeBlocking(): void;
}

/** How a driver waits and fails, without knowing what runs its calls. */
export interface LaneServices {
  now(): number;
  /** Throws unless the running call can be suspended. Call it before starting I/O. */
  requireWait(forWhat: string): void;
  wait<T>(promise: Promise<T>): Step<T>;
  /** Whether a Meter threw it, to end the call. */
  isAbort(error: unknown): boolean;
  /** The error that ends a call because the database cannot be reached. */
  outage(reason: string): Error;
}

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
  /** It adds or keeps up one of our own tables, for which data at `plugin_max_db_mb` must have room too. */
  readonly exempt?: boolean;
  /** It stores values from other columns, whose size is not known. */
  readonly copies?: boolean;
  /** It changes the schema, so what was prepared before it may no longer fit. */
  readonly reshapes?: boolean;
  /** It sets, releases or returns to a savepoint. */
  readonly control?: boolean;
}

/** A failed statement throws DataError. */
export interface Runner {
  rows(call: Caller, statement: Statement): Step<Cell[][]>;
  /** The number of rows changed. */
  run(call: Caller, statement: Statement): Step<number>;
}

/** One session's way to the database. It holds a connection only inside a transaction. */
export interface Link extends Runner {
  /** Whether a transaction must outlive a statement that fails, which can cost time. */
  forgiving: boolean;
  /**
   * Waits until no other transaction of the plugin is open. A `snapshot` only reads, sees the data
   * of one moment, and neither waits for another lane nor holds one up. A `durable` one outlasts a
   * power cut.
   */
  begin(call: Caller, kind?: 'snapshot' | 'durable'): Step<void>;
  /** The transaction is over afterwards, even if this throws. */
  commit(call: Caller): Step<void>;
  /** Rolls back, and gives up whatever is pending. Never fails. The link stays usable. */
  reset(): void | Promise<void>;
}

export interface Driver {
  link(forgiving: boolean): Link;
  /** Runs a write that belongs to no call, as soon as it can. Never fails. */
  detached(statement: Statement): Promise<void>;
  close(): void | Promise<void>;
}

/** Whose data a lane opens. */
export interface LaneOptions {
  readonly plugin: string;
  /** `plugin_max_db_mb` */
  readonly maxMb: number;
  readonly services: LaneServices;
  /** To the host's budget. Omitted: there is none. */
  readonly connections?: ConnectionLine | undefined;
}

/** A lane's ways to the database. Nothing is opened until it is used. */
export interface LaneStorage {
  readonly spelling: Spelling;
  /** To the plugin's own data. */
  readonly driver: Driver;
  /** To the host's tables. It may be the same one. */
  readonly hostDriver: Driver;
  /** Whether a call that has a transaction open must reach the host's tables through it. */
  hostJoinsTransaction(access: 'read' | 'write'): boolean;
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

  /** Throws when a limit is reached. */
  add(row: readonly Cell[]): void {
    this.#unreported += sizeOf(row);
    if (this.#unreported < REPORT_BYTES) return;
    this.meter.allocate(this.#unreported);
    this.meter.checkpoint();
    this.#unreported = 0;
  }
}

import type { ConnectionBudget } from './connections.js';

export type Dialect = 'sqlite' | 'postgres';

export type SqlValue = string | number | boolean | Uint8Array | null;

/** Runs one statement at a time. Write `?` for each parameter, on either database. */
export interface Sql {
  readonly dialect: Dialect;
  /** The rows of a `SELECT`, or of a write with `RETURNING`. */
  query<Row = Record<string, unknown>>(sql: string, params?: readonly SqlValue[]): Promise<Row[]>;
  /** The number of rows changed. */
  execute(sql: string, params?: readonly SqlValue[]): Promise<number>;
}

/** The host's database. */
export interface Database extends Sql {
  /** Omitted where there are none to share, and one transaction is open at a time. */
  readonly connections?: ConnectionBudget | undefined;
  /** Commits when `work` resolves and rolls back when it rejects. Use only `tx` inside it. */
  transaction<T>(work: (tx: Sql) => Promise<T>): Promise<T>;
  /**
   * For decisions: what `work` wrote is on the disk when this resolves, and it never queues behind
   * many transactions. It may not be one itself, so each statement must leave a sound state.
   */
  durably<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** Sets who hears of each StorageFaultError, whichever caller it is thrown at. */
  onFault(listener: (error: StorageFaultError) => void): void;
  close(): Promise<void>;
}

/** The database cannot be reached or stayed locked. Trying again later may work. */
export class DatabaseUnavailableError extends Error {
  override readonly name = 'DatabaseUnavailableError';
}

/** A write or a long read was turned away before it began, so it is safe to send again. */
export class NotBegunError extends DatabaseUnavailableError {}

/** What can be wrong with storage. Each completes "the storage is ...". */
export const FAULTS = ['missing', 'replaced', 'full', 'read-only', 'damaged', 'failing'] as const;
export type Fault = (typeof FAULTS)[number];

/** The database is there, but its storage is not in order. */
export class StorageFaultError extends DatabaseUnavailableError {
  constructor(
    readonly fault: Fault,
    cause?: Error,
  ) {
    super(`the database's storage is ${fault}${cause ? `: ${cause.message}` : ''}`, { cause });
  }
}

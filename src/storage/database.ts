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
  /** Commits when `work` resolves and rolls back when it rejects. Use only `tx` inside it. */
  transaction<T>(work: (tx: Sql) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** The database cannot be reached or stayed locked. Trying again later may work. */
export class DatabaseUnavailableError extends Error {
  override readonly name = 'DatabaseUnavailableError';
}

/** The database is there, but its storage is full, read-only or damaged. */
export class StorageFaultError extends DatabaseUnavailableError {}

import type BetterSqlite from 'better-sqlite3';
import { RowMeter, type Caller, type Cell, type Statement } from '../../lane/driver.js';
import { addFunctions } from './functions.js';
import { Snapshot } from './snapshot.js';

const MAX_CACHED_STATEMENTS = 200;
const MAX_CACHED_SQL_LENGTH = 32 * 1024;
/** A statement that once took this long is announced to the host from then on. */
const SLOW_MS = 10;
const EXEMPT_PAGES = 16;
const ROWS_PER_CHECKPOINT = 64;

interface Prepared {
  readonly native: BetterSqlite.Statement<unknown[], Cell[]>;
  /** Undefined until it has run once. */
  slow: boolean | undefined;
}

/** One open SQLite handle. Nothing here waits: a locked database throws SQLITE_BUSY. */
export class SqliteConnection {
  readonly #db: BetterSqlite.Database;
  readonly #prepared = new Map<string, Prepared>();
  readonly #snapshot: Snapshot | undefined;
  #running: Caller | undefined;
  #durable = false;

  /** With `sharesReads` it must be given no transaction: see Snapshot. */
  constructor(file: string, configure: (db: BetterSqlite.Database) => void, sharesReads = false) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a lane pays on first use, and may not be able to wait
    const Database = require('better-sqlite3') as typeof BetterSqlite;
    this.#db = new Database(file, { timeout: 0 });
    try {
      this.#db.pragma('synchronous = NORMAL');
      configure(this.#db);
      this.#snapshot = sharesReads ? new Snapshot(this.#db) : undefined;
    } catch (error) {
      this.#db.close();
      throw error;
    }
    let seen = 0;
    addFunctions(this.#db, () => {
      if (++seen % ROWS_PER_CHECKPOINT === 0) this.#running?.meter.checkpoint();
    });
  }

  get inTransaction(): boolean {
    return this.#db.inTransaction;
  }

  rows(call: Caller, statement: Statement): Cell[][] {
    const prepared = this.#prepare(call, statement);
    const started = performance.now();
    const rows: Cell[][] = [];
    const { readonly } = prepared.native;
    if (readonly) this.#snapshot?.hold(started);
    else this.#snapshot?.end();
    this.#running = call;
    try {
      if (statement.single && readonly) {
        const row = prepared.native.get(statement.params);
        return row ? [row] : rows;
      }
      // A write with RETURNING commits on its last step, so it must be read to the end.
      const meter = new RowMeter(call.meter);
      for (const row of prepared.native.iterate(statement.params)) {
        meter.add(row);
        rows.push(row);
      }
      return rows;
    } finally {
      this.#running = undefined;
      prepared.slow ||= performance.now() - started > SLOW_MS;
    }
  }

  run(call: Caller | undefined, statement: Statement): number {
    if (statement.exempt)
      return this.#pastQuota(() => this.run(call, { ...statement, exempt: false }));
    if (statement.reshapes) return this.#reshape(call, statement.sql);
    const prepared = this.#prepare(call, statement);
    const started = performance.now();
    this.#snapshot?.end();
    const { changes } = prepared.native.run(statement.params);
    prepared.slow ||= performance.now() - started > SLOW_MS;
    return changes;
  }

  /** Whether a commit waits for the disk. It cannot change inside a transaction. */
  setDurable(durable: boolean): void {
    if (durable !== this.#durable) this.#db.pragma(`synchronous = ${durable ? 'FULL' : 'NORMAL'}`);
    this.#durable = durable;
  }

  /** Makes the next read see all that has been committed. */
  refresh(): void {
    if (!this.#running) this.#snapshot?.end();
  }

  close(): void {
    this.#db.close();
  }

  #pastQuota(work: () => number): number {
    const pages = this.#db.pragma('max_page_count', { simple: true }) as number;
    this.#db.pragma(`max_page_count = ${pages + EXEMPT_PAGES}`);
    try {
      return work();
    } finally {
      this.#db.pragma(`max_page_count = ${pages}`);
    }
  }

  #reshape(call: Caller | undefined, sql: string): number {
    call?.beforeBlocking();
    // Only the spelling's `restate` may write to the schema table.
    this.#db.unsafeMode(sql.startsWith('PRAGMA writable_schema'));
    try {
      this.#db.exec(sql);
      return 0;
    } finally {
      this.#db.unsafeMode(false);
    }
  }

  #prepare(call: Caller | undefined, { sql, heavy }: Statement): Prepared {
    let prepared = this.#prepared.get(sql);
    if (!prepared) {
      // Its native memory is far more than the JavaScript heap lets on.
      call?.meter.allocate(1024 + sql.length * 32);
      const native = this.#db.prepare<unknown[], Cell[]>(sql);
      prepared = { native: native.reader ? native.raw() : native, slow: undefined };
      if (this.#prepared.size === MAX_CACHED_STATEMENTS) {
        this.#prepared.delete(this.#prepared.keys().next().value as string);
      }
      if (sql.length <= MAX_CACHED_SQL_LENGTH) this.#prepared.set(sql, prepared);
    }
    if (heavy || prepared.slow !== false) call?.beforeBlocking();
    return prepared;
  }
}

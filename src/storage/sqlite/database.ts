import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import {
  DatabaseUnavailableError,
  StorageFaultError,
  type Database,
  type Fault,
  type Sql,
  type SqlValue,
} from '../database.js';
import { Mutex } from '../mutex.js';
import { faultOf, isBusy } from './faults.js';
import { createPrivate, filesOf, pinned } from './files.js';
import { LockShare } from './lock-share.js';

const LOCKED_FOR_MS = 10_000;
const LONGEST_PAUSE_MS = 4;
const CACHED_STATEMENTS = 200;

/** One connection and its prepared statements. */
class Connection {
  readonly db: Sqlite.Database;
  readonly #statements = new Map<string, Sqlite.Statement>();

  constructor(file: string) {
    // With a timeout SQLite would wait for locks on the host's thread.
    this.db = new Sqlite(file, { timeout: 0 });
  }

  prepare(sql: string): Sqlite.Statement {
    let statement = this.#statements.get(sql);
    if (!statement) {
      if (this.#statements.size >= CACHED_STATEMENTS) this.#statements.clear();
      statement = this.db.prepare(sql);
      this.#statements.set(sql, statement);
    }
    return statement;
  }

  query<Row>(sql: string, params: readonly SqlValue[]): Row[] {
    const statement = this.prepare(sql);
    if (statement.reader) return statement.all(bindable(params)) as Row[];
    statement.run(bindable(params));
    return [];
  }

  execute(sql: string, params: readonly SqlValue[] = []): number {
    return this.prepare(sql).run(bindable(params)).changes;
  }
}

/** better-sqlite3 refuses booleans, and binds every number as a float, which a text column shows as "5.0". */
function bindable(params: readonly SqlValue[]): unknown[] {
  return params.map((value) =>
    typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value as number) : value,
  );
}

/** Retries `work` while another process holds the lock, without blocking the thread. */
export async function whenUnlocked<T>(work: () => T): Promise<T> {
  for (
    let waited = 0, pause = 1;
    ;
    waited += pause, pause = Math.min(pause * 2, LONGEST_PAUSE_MS)
  ) {
    try {
      return work();
    } catch (error) {
      if (!isBusy(error)) throw error;
      if (waited > LOCKED_FOR_MS)
        throw new DatabaseUnavailableError('another process has kept the database locked for 10 s');
    }
    await sleep(pause);
  }
}

/** Writes queue for one connection. Reads use another, and so see only what is committed. */
class SqliteDatabase implements Database {
  readonly dialect = 'sqlite';
  readonly #writer: Connection;
  readonly #reader: Connection;
  readonly #writing = new Mutex();
  readonly #share = new LockShare();
  readonly #moved: () => Fault | undefined;
  #onFault: ((error: StorageFaultError) => void) | undefined;

  constructor(writer: Connection, reader: Connection, file: string) {
    this.#writer = writer;
    this.#reader = reader;
    this.#moved = pinned(filesOf(file).slice(0, 2));
  }

  async query<Row>(sql: string, params: readonly SqlValue[] = []): Promise<Row[]> {
    const rows = await this.#whenUnlocked(() => {
      const { readonly, reader } = this.#reader.prepare(sql);
      return readonly && reader ? this.#reader.query<Row>(sql, params) : undefined;
    });
    return rows ?? this.#alone(() => this.#writer.query<Row>(sql, params));
  }

  execute(sql: string, params?: readonly SqlValue[]): Promise<number> {
    return this.#alone(() => this.#writer.execute(sql, params));
  }

  transaction<T>(work: (tx: Sql) => Promise<T>): Promise<T> {
    return this.#inTurn(() => this.#transact(work));
  }

  durably<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    const { db } = this.#writer;
    return this.#inTurn(async () => {
      await this.#whenUnlocked(() => db.pragma('synchronous = FULL'));
      try {
        return await this.#transact(work);
      } finally {
        this.#translated(() => db.pragma('synchronous = NORMAL'));
      }
    });
  }

  onFault(listener: (error: StorageFaultError) => void): void {
    this.#onFault = listener;
  }

  close(): Promise<void> {
    return this.#writing.run(async () => {
      this.#reader.db.close();
      this.#writer.db.close();
    });
  }

  #inTurn<T>(write: () => Promise<T>): Promise<T> {
    return this.#writing.run(async () => {
      await this.#share.pause();
      const moved = this.#moved();
      if (moved) throw this.#fault(moved);
      this.#share.taken();
      try {
        return await write();
      } finally {
        this.#share.released();
      }
    });
  }

  async #transact<T>(work: (tx: Sql) => Promise<T>): Promise<T> {
    const writer = this.#writer;
    let open = true;
    const within = <Result>(statement: () => Result): Result => {
      if (open && writer.db.inTransaction) return this.#translated(statement);
      throw new Error('this transaction has ended; await every statement inside it');
    };
    await this.#whenUnlocked(() => writer.execute('BEGIN IMMEDIATE'));
    try {
      const result = await work({
        dialect: 'sqlite',
        query: async <Row>(sql: string, params: readonly SqlValue[] = []) =>
          within(() => writer.query<Row>(sql, params)),
        execute: async (sql, params) => within(() => writer.execute(sql, params)),
      });
      within(() => writer.execute('COMMIT'));
      return result;
    } finally {
      open = false;
      if (writer.db.inTransaction) this.#translated(() => writer.execute('ROLLBACK'));
    }
  }

  #alone<T>(statement: () => T): Promise<T> {
    return this.#inTurn(async () => {
      const result = await this.#whenUnlocked(statement);
      if (!this.#writer.db.inTransaction) return result;
      this.#writer.execute('ROLLBACK');
      throw new Error(
        'a transaction cannot be begun by hand, since other requests share this connection',
      );
    });
  }

  #whenUnlocked<T>(statement: () => T): Promise<T> {
    return whenUnlocked(() => this.#translated(statement));
  }

  #translated<T>(statement: () => T): T {
    try {
      return statement();
    } catch (error) {
      const fault = faultOf(error);
      throw fault ? this.#fault(fault, error as Error) : error;
    }
  }

  #fault(fault: Fault, cause?: Error): StorageFaultError {
    const error = new StorageFaultError(fault, cause);
    this.#onFault?.(error);
    return error;
  }
}

export async function openSqlite(file: string): Promise<Database> {
  let writer: Connection | undefined;
  try {
    createPrivate(file);
    const { db } = (writer = new Connection(file));
    await whenUnlocked(() => db.pragma('journal_mode = WAL'));
    // A new database has no log until it is first read.
    await whenUnlocked(() => db.exec('PRAGMA synchronous = NORMAL; PRAGMA schema_version'));
    return new SqliteDatabase(writer, new Connection(file), file);
  } catch (cause) {
    writer?.db.close();
    throw new Error(`cannot open the database ${file}: ${(cause as Error).message}`, { cause });
  }
}

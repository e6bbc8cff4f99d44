import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { DatabaseUnavailableError, type Database, type Sql, type SqlValue } from '../database.js';
import { Mutex } from '../mutex.js';

const LOCKED_FOR_MS = 10_000;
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
async function whenUnlocked<T>(work: () => T): Promise<T> {
  for (let waited = 0, pause = 1; ; waited += pause, pause = Math.min(pause * 2, 16)) {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Sqlite.SqliteError && error.code.startsWith('SQLITE_BUSY')))
        throw error;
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

  constructor(writer: Connection, reader: Connection) {
    this.#writer = writer;
    this.#reader = reader;
  }

  async query<Row>(sql: string, params: readonly SqlValue[] = []): Promise<Row[]> {
    const rows = await whenUnlocked(() => {
      const { readonly, reader } = this.#reader.prepare(sql);
      return readonly && reader ? this.#reader.query<Row>(sql, params) : undefined;
    });
    return rows ?? this.#alone(() => this.#writer.query<Row>(sql, params));
  }

  execute(sql: string, params?: readonly SqlValue[]): Promise<number> {
    return this.#alone(() => this.#writer.execute(sql, params));
  }

  transaction<T>(work: (tx: Sql) => Promise<T>): Promise<T> {
    return this.#writing.run(async () => {
      const writer = this.#writer;
      let open = true;
      const connection = (): Connection => {
        if (open && writer.db.inTransaction) return writer;
        throw new Error('this transaction has ended; await every statement inside it');
      };
      await whenUnlocked(() => writer.execute('BEGIN IMMEDIATE'));
      try {
        const result = await work({
          dialect: 'sqlite',
          query: async <Row>(sql: string, params: readonly SqlValue[] = []) =>
            connection().query<Row>(sql, params),
          execute: async (sql, params) => connection().execute(sql, params),
        });
        connection().execute('COMMIT');
        return result;
      } finally {
        open = false;
        if (writer.db.inTransaction) writer.execute('ROLLBACK');
      }
    });
  }

  close(): Promise<void> {
    return this.#writing.run(async () => {
      this.#reader.db.close();
      this.#writer.db.close();
    });
  }

  #alone<T>(statement: () => T): Promise<T> {
    return this.#writing.run(async () => {
      const result = await whenUnlocked(statement);
      if (!this.#writer.db.inTransaction) return result;
      this.#writer.execute('ROLLBACK');
      throw new Error(
        'a transaction cannot be begun by hand, since other requests share this connection',
      );
    });
  }
}

export async function openSqlite(file: string): Promise<Database> {
  let writer: Connection | undefined;
  try {
    mkdirSync(dirname(file), { recursive: true });
    const { db } = (writer = new Connection(file));
    await whenUnlocked(() => db.pragma('journal_mode = WAL'));
    db.pragma('synchronous = NORMAL');
    return new SqliteDatabase(writer, new Connection(file));
  } catch (cause) {
    writer?.db.close();
    throw new Error(`cannot open the database ${file}: ${(cause as Error).message}`, { cause });
  }
}

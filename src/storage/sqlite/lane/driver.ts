import { existsSync } from 'node:fs';
import type BetterSqlite from 'better-sqlite3';
import {
  plain,
  type Caller,
  type Cell,
  type Driver,
  type LaneOptions,
  type LaneServices,
  type LaneStorage,
  type Link,
  type Statement,
  type Step,
} from '../../lane/driver.js';
import type { Fault } from '../../database.js';
import { DataError, overQuota, StorageError } from '../../lane/errors.js';
import { faultOf, isBusy, sqliteCode } from '../faults.js';
import { pinned } from '../files.js';
import { SQLITE_SPELLING } from '../spelling.js';
import { pluginDataFile, type SqliteTarget } from '../target.js';
import { SqliteConnection } from './connection.js';
import { createDataFile, diskHasRoom } from './data-file.js';

const MIB = 1024 * 1024;
const MAX_PAUSE_MS = 4;
const DETACHED_ATTEMPTS = 1000;
/** A look at the file costs as much as a statement, so a busy lane takes one only this often. */
const FILE_CHECK_MS = 10;

export function sqliteLane(
  target: SqliteTarget,
  { plugin, maxMb, services }: LaneOptions,
): LaneStorage {
  return {
    spelling: SQLITE_SPELLING,
    driver: new SqliteDriver(services, pluginDataFile(target, plugin), maxMb),
    hostDriver: new SqliteDriver(services, target.file),
    hostJoinsTransaction: () => false,
  };
}

/**
 * One SQLite file, for all the VMs of a lane. Lone statements share a connection. A transaction
 * takes the second one, so that no other VM can see or join it.
 */
class SqliteDriver implements Driver {
  /** The link whose transaction is open. */
  holder: Link | undefined;
  #shared: SqliteConnection | undefined;
  #exclusive: SqliteConnection | undefined;
  readonly #sleepers = new Set<() => void>();
  #moved: (() => Fault | undefined) | undefined;
  #checkAt = 0;
  #closed = false;

  /** Without `maxMb` it is the host's file, which is neither created nor set up here. */
  constructor(
    readonly services: LaneServices,
    private readonly file: string,
    private readonly maxMb?: number,
  ) {}

  get shared(): SqliteConnection {
    return (this.#shared ??= this.#open(true));
  }

  get exclusive(): SqliteConnection {
    return (this.#exclusive ??= this.#open(false));
  }

  link(): Link {
    return new SqliteLink(this);
  }

  async detached(statement: Statement): Promise<void> {
    // The caller may be inside another call's statement, which has just run the lane out of memory.
    await Promise.resolve();
    for (let attempt = 0; attempt < DETACHED_ATTEMPTS && !this.#closed; attempt++) {
      try {
        this.shared.run(undefined, statement);
        return;
      } catch (error) {
        if (!isBusy(error)) return;
      }
      await this.pause(attempt);
    }
  }

  /** Until a transaction of this lane ends, or it is time to see whether another lane's has. */
  pause(attempt: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, Math.min(1 + attempt, MAX_PAUSE_MS));
      this.#sleepers.add(wake);
    });
  }

  /** False while another link of this lane has one open. */
  beginTransaction(call: Caller, link: Link, kind?: 'snapshot' | 'durable'): boolean {
    if (this.holder) return false;
    this.#shared?.refresh();
    this.exclusive.setDurable(kind === 'durable');
    this.exclusive.run(call, plain(kind === 'snapshot' ? 'BEGIN' : 'BEGIN IMMEDIATE'));
    this.holder = link;
    return true;
  }

  endTransaction(): void {
    this.holder = undefined;
    this.#shared?.refresh();
    if (this.#exclusive?.inTransaction) this.#exclusive.run(undefined, plain('ROLLBACK'));
    for (const wake of this.#sleepers) wake();
  }

  /** What Lua should see of an error. */
  translate(error: unknown): unknown {
    if (sqliteCode(error) === undefined) return error;
    const { message } = error as Error;
    const fault = faultOf(error);
    if (fault === 'full' && this.maxMb !== undefined && diskHasRoom(this.file))
      return overQuota(this.maxMb);
    return fault ? new StorageError(fault, message) : new DataError(message);
  }

  /** Throws if the open file is no longer the one at its path. */
  checkFile(): void {
    const now = this.services.now();
    if (now < this.#checkAt) return;
    const fault = this.#moved?.();
    if (fault) throw new StorageError(fault);
    this.#checkAt = now + FILE_CHECK_MS;
  }

  close(): void {
    this.#closed = true;
    this.#exclusive?.close();
    this.#shared?.close();
  }

  #open(sharesReads: boolean): SqliteConnection {
    const { file, maxMb } = this;
    if (maxMb !== undefined) createDataFile(file);
    else if (!existsSync(file))
      throw new StorageError('missing', "the host's database is not a file");
    this.#moved ??= pinned([file]);
    return maxMb === undefined
      ? new SqliteConnection(file, () => undefined)
      : new SqliteConnection(file, (db) => configure(db, maxMb), sharesReads);
  }
}

function configure(db: BetterSqlite.Database, maxMb: number): void {
  db.pragma('journal_mode = WAL');
  db.pragma(`journal_size_limit = ${8 * MIB}`);
  // The page cache counts toward the lane's memory limit, and the system caches the file anyway.
  db.pragma('cache_size = -2000');
  const pageBytes = db.pragma('page_size', { simple: true }) as number;
  db.pragma(`max_page_count = ${Math.floor((maxMb * MIB) / pageBytes)}`);
}

class SqliteLink implements Link {
  forgiving = true;
  /** Why SQLite itself rolled the open transaction back. */
  #lost: DataError | undefined;

  constructor(private readonly driver: SqliteDriver) {}

  rows(call: Caller, statement: Statement): Step<Cell[][]> {
    return this.#whenFree(call, () => this.#connection().rows(call, statement));
  }

  run(call: Caller, statement: Statement): Step<number> {
    return this.#whenFree(call, () => this.#connection().run(call, statement));
  }

  *begin(call: Caller, kind?: 'snapshot' | 'durable'): Step<void> {
    yield* this.#whenFree(call, () => this.driver.beginTransaction(call, this, kind) || undefined);
  }

  *commit(call: Caller): Step<void> {
    try {
      yield* this.run(call, plain('COMMIT'));
    } finally {
      this.reset();
    }
  }

  reset(): void {
    this.#lost = undefined;
    if (this.driver.holder === this) this.driver.endTransaction();
  }

  #connection(): SqliteConnection {
    if (this.#lost) throw this.#lost;
    return this.driver.holder === this ? this.driver.exclusive : this.driver.shared;
  }

  /** Tries again for as long as `work` finds the file locked or gives undefined. */
  *#whenFree<T>(call: Caller, work: () => T | undefined): Step<T> {
    const { driver } = this;
    for (let attempt = 0; ; attempt++) {
      try {
        driver.checkFile();
        const result = work();
        if (result !== undefined) return result;
      } catch (error) {
        if (!isBusy(error)) throw this.#failure(call, error);
      }
      driver.services.requireWait("the database's write lock");
      yield* driver.services.wait(driver.pause(attempt));
    }
  }

  #failure(call: Caller, error: unknown): unknown {
    const { driver } = this;
    const failure = driver.translate(error);
    if (failure instanceof StorageError) call.storageFailed(failure.fault);
    if (failure instanceof DataError && driver.holder === this && !driver.exclusive.inTransaction) {
      this.#lost = failure;
    }
    return failure;
  }
}

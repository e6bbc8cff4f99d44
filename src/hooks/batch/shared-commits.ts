import { AsyncResource } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DatabaseUnavailableError, type Sql } from '../../storage/database.js';
import { inSavepoint } from '../../storage/savepoint.js';

/** A transaction that has held the lock this long takes no further write. */
const TRANSACTION_MS = 10;

type Work<T> = (tx: Sql) => Promise<T>;

interface Entry {
  /** Set once the write is ready to be stored. */
  store?: Work<unknown>;
  readonly resolve: (value: never) => void;
  readonly reject: (reason: unknown) => void;
}

/**
 * Stores writes in the order they came. Those that are ready together share a transaction, with a
 * savepoint each. None waits for a later one, and no transaction is open while they wait.
 */
export class SharedCommits {
  readonly #transaction: (work: Work<void>) => Promise<void>;
  readonly #line = new Set<Entry>();
  #driving = false;

  constructor(transaction: (work: Work<void>) => Promise<void>) {
    this.#transaction = transaction;
  }

  /**
   * Takes a place now, and runs `store` in the caller's async context once `ready` has resolved.
   * What `store` gives or throws is told only after the commit, since it may rest on the others.
   */
  run<Row, T>(ready: Promise<Row>, store: (tx: Sql, row: Row) => Promise<T>): Promise<T> {
    const context = new AsyncResource('ModulaWrite');
    return new Promise((resolve, reject) => {
      const entry: Entry = { resolve, reject };
      this.#line.add(entry);
      ready.then(
        (row) => {
          entry.store = (tx) => context.runInAsyncScope(store, undefined, tx, row);
          this.#wake();
        },
        (reason: unknown) => {
          this.#settle(entry, { status: 'rejected', reason });
          this.#wake();
        },
      );
    });
  }

  get #hasReady(): boolean {
    const [first] = this.#line;
    return first?.store !== undefined;
  }

  #wake(): void {
    if (!this.#driving && this.#hasReady) void this.#drive();
  }

  async #drive(): Promise<void> {
    this.#driving = true;
    while (this.#hasReady) {
      // The rest of this turn's requests and answers come first.
      await nextTurn();
      const line = [...this.#line];
      const unready = line.findIndex(({ store }) => !store);
      await this.#commit(unready < 0 ? line : line.slice(0, unready));
    }
    this.#driving = false;
  }

  /** Settles at least the first of `entries`. Those that it has no time for stay in line. */
  async #commit(entries: readonly Entry[]): Promise<void> {
    const results: PromiseSettledResult<unknown>[] = [];
    try {
      await this.#transaction(async (tx) => {
        const until = performance.now() + TRANSACTION_MS;
        for (const entry of entries) {
          const store = entry.store as Work<unknown>;
          if (entries.length > 1) results.push(await inSavepoint(tx, store));
          else results.push({ status: 'fulfilled', value: await store(tx) });
          if (performance.now() >= until) return;
        }
      });
    } catch (reason) {
      // Unless the database is at fault one of the writes is, by a deferred constraint for instance.
      const concernsAll = entries.length === 1 || reason instanceof DatabaseUnavailableError;
      for (const entry of entries) {
        if (concernsAll) this.#settle(entry, { status: 'rejected', reason });
        else await this.#commit([entry]).then(() => nextTurn());
      }
      return;
    }
    results.forEach((result, at) => this.#settle(entries[at] as Entry, result));
  }

  #settle(entry: Entry, result: PromiseSettledResult<unknown>): void {
    this.#line.delete(entry);
    if (result.status === 'fulfilled') entry.resolve(result.value as never);
    else entry.reject(result.reason);
  }
}

import type BetterSqlite from 'better-sqlite3';

/** The longest that a loop which cannot yield misses what other lanes commit. */
const MAX_AGE_MS = 1;

/**
 * Lets reads in a row share one read lock, whose system calls cost more than a look-up by key.
 * It ends before any write, and before the lane next takes a message, so a call always sees what
 * was committed before it began. Only for a file in WAL mode, where a reader blocks nobody.
 */
export class Snapshot {
  readonly #begin: BetterSqlite.Statement;
  readonly #rollback: BetterSqlite.Statement;
  #openUntil: number | undefined;

  constructor(private readonly db: BetterSqlite.Database) {
    this.#begin = db.prepare('BEGIN');
    // A COMMIT would throw once a read has met damage, and `end` may have no caller to catch that.
    this.#rollback = db.prepare('ROLLBACK');
  }

  hold(now: number): void {
    if (now < (this.#openUntil ?? 0)) return;
    this.end();
    this.#begin.run();
    this.#openUntil = now + MAX_AGE_MS;
    void Promise.resolve().then(this.end);
  }

  readonly end = (): void => {
    if (this.#openUntil === undefined) return;
    this.#openUntil = undefined;
    if (this.db.inTransaction) this.#rollback.run();
  };
}

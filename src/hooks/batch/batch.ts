import type { Database, Sql } from '../../storage/database.js';
import type { Room } from '../after/room.js';
import type { HookCaller } from '../hook-call.js';
import type { HookIndex } from '../hook-index.js';
import { Convoy, type Rider } from './convoy.js';
import { SharedCommits } from './shared-commits.js';

export interface BatchedWrite<Row, T> {
  readonly signal: AbortSignal | undefined;
  /** Throws once other writes have kept it waiting too long. */
  checkWait(): void;
  /** Runs its before-hooks through `caller`, starting from the row as it was given. */
  before(caller: HookCaller): Promise<Row>;
  store(tx: Sql, row: Row): Promise<T>;
}

/** Ends a chain that was put together before the hooks changed. */
const OUTDATED = new Error('the hooks changed while the write waited');

/**
 * Writes that go together where the database has one writer. Their rows are given, so nothing that
 * their before-hooks see can change, and those run just ahead of the transaction.
 */
export class Batch {
  readonly #index: HookIndex;
  readonly #convoy = new Convoy();
  readonly #commits: SharedCommits;
  #places = 0;

  constructor(db: Database, index: HookIndex, room: Room) {
    this.#index = index;
    this.#commits = new SharedCommits((work) => {
      let end: (() => void) | undefined;
      const begin = (tx: Sql): Promise<void> => {
        end = room.beginShared();
        return work(tx).finally(end);
      };
      // One that stays open too long is ended with its work still under way.
      return db.transaction(begin).finally(() => end?.());
    });
  }

  run<Row, T>(write: BatchedWrite<Row, T>): Promise<T> {
    const index = this.#index;
    let { revision } = index;
    const rider: Rider = {
      place: this.#places++,
      begun: false,
      check() {
        write.signal?.throwIfAborted();
        write.checkWait();
        if (revision !== index.revision) throw OUTDATED;
      },
    };
    const before = (): Promise<Row> =>
      write
        .before((request) => this.#convoy.call(rider, request))
        .catch((error: unknown) => {
          if (error !== OUTDATED) throw error;
          // As if it had waited in the queue: a plugin that was disabled meanwhile slows it no more.
          ({ revision } = index);
          return before();
        });
    return this.#commits.run(before(), async (tx, row) => {
      if (!rider.begun) write.signal?.throwIfAborted();
      return write.store(tx, row);
    });
  }
}

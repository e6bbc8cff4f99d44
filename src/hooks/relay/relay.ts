import { AsyncResource } from 'node:async_hooks';
import type { Logger } from '../../pool/plugin-log.js';
import { within } from '../../pool/within.js';
import type { Database } from '../../storage/database.js';
import { afterEvents } from '../after/after-events.js';
import type { Dispatcher } from '../after/dispatcher.js';
import type { Outbox } from '../after/outbox.js';
import type { HookIndex } from '../hook-index.js';
import { deleteEntries, pages, type Found, type HostSql } from './events-table.js';

/** The first look after a write. Each further one waits twice as long, up to `IDLE_MS`. */
const SOON_MS = 20;
const IDLE_MS = 2000;
/** A look that has got nowhere for this long is reported, and then given up for a new one. */
const STALLED_MS = 30_000;
/** How long closing waits. What is left stays in the host's table for the next start. */
const CLOSE_MS = 3000;
/** How long an entry is remembered after it was last seen: another node may have read it too. */
const REMEMBER_MS = 10 * 60_000;

const CANNOT_MOVE = "its events wait in the host's table modula_events, since moving them fails";
const CANNOT_READ = "the host's table modula_events has rows that this release cannot read";

export interface RelayOptions {
  readonly query: HostSql;
  readonly db: Database;
  readonly index: HookIndex;
  readonly outbox: Outbox;
  readonly dispatcher: Dispatcher;
  readonly logger: Logger;
}

/** Moves events from the host's own database to the outbox, each once. */
export class Relay {
  readonly #options: RelayOptions;
  /** Some hosts find their open transaction by async context, and the relay must never join one. */
  readonly #outside = new AsyncResource('modula-relay');
  #running: Promise<void> | undefined;
  #again = false;
  #closed = false;
  #timer: NodeJS.Timeout | undefined;
  #lookAt = Infinity;
  #pauseMs = IDLE_MS;
  #forgotAt = -Infinity;
  #problem: string | undefined;

  constructor(options: RelayOptions) {
    this.#options = options;
  }

  /** For health. */
  get problem(): string | undefined {
    return this.#problem;
  }

  /** An entry has been written, and its commit may come without a word. */
  expect(): void {
    this.#pauseMs = SOON_MS;
    this.#schedule();
  }

  /** Resolves once all that was committed before this call has been moved, or that has failed. */
  look(): Promise<void> {
    if (this.#closed) return Promise.resolve();
    this.#again = true;
    return (this.#running ??= this.#outside.runInAsyncScope(() => this.#run()));
  }

  async close(): Promise<void> {
    await within(CLOSE_MS, this.look(), undefined);
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  async #run(): Promise<void> {
    clearTimeout(this.#timer);
    this.#lookAt = Infinity;
    do {
      this.#again = false;
      this.#pauseMs = Math.min(IDLE_MS, this.#pauseMs * 2);
      await this.#moveAll().then(
        (problem) => this.#report(problem),
        (error: unknown) => this.#report(CANNOT_MOVE, error),
      );
    } while (this.#again && !this.#closed);
    this.#running = undefined;
    this.#lookAt = Infinity;
    this.#schedule();
  }

  #schedule(): void {
    const lookAt = performance.now() + this.#pauseMs;
    if (this.#closed || this.#running || this.#lookAt <= lookAt) return;
    clearTimeout(this.#timer);
    this.#lookAt = lookAt;
    this.#timer = setTimeout(() => void this.look(), this.#pauseMs).unref();
  }

  async #moveAll(): Promise<string | undefined> {
    const query = this.#query;
    let problem: string | undefined;
    for await (const page of pages(query)) {
      if (this.#closed) return this.#problem;
      const readable = page.filter(({ entry }) => entry);
      if (readable.length < page.length) problem = CANNOT_READ;
      if (readable.length === 0) continue;
      await this.#add(readable);
      await deleteEntries(query, readable);
    }
    await this.#forget();
    return problem;
  }

  readonly #query: HostSql = async (sql, params) => {
    const answered = Promise.resolve(this.#options.query(sql, params)).then((result) => [result]);
    const answer = await within(STALLED_MS, answered, undefined);
    if (!answer) throw new Error(`queryHost gave no answer in ${STALLED_MS / 1000} s`);
    return answer[0];
  };

  /** `modula_relayed` remembers each entry, so a crash before its deletion repeats no event. */
  async #add(found: readonly Found[]): Promise<void> {
    const { db, index, outbox, dispatcher } = this.#options;
    const ids = found.map(({ id }) => id);
    const at = Date.now();
    const events = await db.transaction(async (tx) => {
      const added = await tx.query<{ id: string }>(
        `INSERT INTO modula_relayed (id, seen_at) VALUES ${ids.map(() => '(?, ?)').join()}
         ON CONFLICT (id) DO NOTHING RETURNING id`,
        ids.flatMap((id) => [id, at - 1]),
      );
      const fresh = new Set(added.map(({ id }) => id));
      const all = found.flatMap(({ id, entry }) =>
        entry && fresh.has(id) ? afterEvents(index, entry.listeners, entry.data) : [],
      );
      await outbox.add(tx, all, { committed: true });
      return all;
    });
    for (const { plugin } of events) dispatcher.wake(plugin);
    // This takes the transaction before it to the disk too, ahead of the deletion of the other copy.
    await db.durably((sql) =>
      sql.execute(
        `UPDATE modula_relayed SET seen_at = ? WHERE id IN (${ids.map(() => '?').join()})`,
        [at, ...ids],
      ),
    );
  }

  /** Only after a look that left nothing behind, however long the host was down. */
  async #forget(): Promise<void> {
    if (this.#closed || performance.now() - this.#forgotAt < REMEMBER_MS / 10) return;
    this.#forgotAt = performance.now();
    await this.#options.db.execute('DELETE FROM modula_relayed WHERE seen_at < ?', [
      Date.now() - REMEMBER_MS,
    ]);
  }

  #report(problem: string | undefined, error?: unknown): void {
    const { logger } = this.#options;
    if (problem === this.#problem || this.#closed) return;
    this.#problem = problem;
    if (problem) logger.error({ err: error }, `after-hooks are late: ${problem}`);
    else logger.info({}, "events are moving from the host's table again");
  }
}

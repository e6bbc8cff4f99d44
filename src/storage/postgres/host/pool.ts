import { DatabaseUnavailableError } from '../../database.js';
import { causeOf, isFull } from '../client.js';
import { CONNECT_TIMEOUT_MS } from '../connecting/dial.js';
import type { Session } from '../connecting/session.js';

/** Long enough for a burst of thousands of writes to get through. */
const WAIT_MS = 60_000;
const IDLE_MS = 60_000;
/** The pause before a full server is asked again: by a pool with no connection, and by one with some. */
const URGENT_RETRY_MS = 50;
const RETRY_MS = 1000;

interface Waiter {
  resolve(session: Session): void;
  reject(error: Error): void;
  readonly timer: NodeJS.Timeout;
}

export interface PoolOptions {
  readonly max: number;
  open(): Promise<Session>;
  /** The server had no room. It is `urgent` when the pool has no connection at all. */
  refused(urgent: boolean, cause: string): void;
}

/** What a caller may know of a lost connection. */
export function unavailable(error: unknown): DatabaseUnavailableError {
  return new DatabaseUnavailableError(`no connection to PostgreSQL: ${causeOf(error)}`);
}

/**
 * Lends connections in turn, and keeps one however long it is idle. When none can be made, all who
 * wait hear of it at once.
 */
export class PostgresPool {
  readonly #options: PoolOptions;
  readonly #sessions = new Set<Session>();
  /** The one that was used last is at the end. */
  #idle: { session: Session; since: number }[] = [];
  readonly #waiters = new Set<Waiter>();
  readonly #sweeping = setInterval(() => this.#trim(IDLE_MS), IDLE_MS / 4).unref();
  #connecting = 0;
  #closing = 0;
  #pause: NodeJS.Timeout | undefined;
  #fullSince: number | undefined;
  #owesOne = false;
  #closed: Promise<void> | undefined;
  #drained: (() => void) | undefined;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  take(): Session | Promise<Session> {
    if (this.#closed) return Promise.reject(unavailable(new Error('the database has been closed')));
    for (let idle; (idle = this.#idle.pop());) {
      if (!idle.session.spent) return idle.session;
      this.#drop(idle.session);
    }
    return new Promise((resolve, reject) => {
      const message = `no connection to PostgreSQL came free in ${WAIT_MS / 1000} s`;
      const giveUp = (): void =>
        this.#dismiss(waiter).reject(new DatabaseUnavailableError(message));
      const waiter: Waiter = { resolve, reject, timer: setTimeout(giveUp, WAIT_MS) };
      this.#waiters.add(waiter);
      this.#fill();
    });
  }

  /** Also takes in a connection that was opened elsewhere. */
  giveBack(session: Session): void {
    this.#sessions.add(session);
    const owed = this.#owesOne && this.#sessions.size > 1;
    this.#owesOne = false;
    const [next] = this.#waiters;
    if (session.spent || owed || (this.#closed && !next)) this.#drop(session);
    else if (next) this.#dismiss(next).resolve(session);
    else this.#idle.push({ session, since: performance.now() });
  }

  /** Every connection is closed before its next use. */
  renew(): void {
    for (const session of this.#sessions) session.lost = true;
  }

  /** Makes room on a full server: closes spare connections and, if it is `urgent`, a busy one too. */
  shed(urgent: boolean): void {
    this.#trim(0);
    this.#owesOne = urgent;
    if (urgent && this.#sessions.size > 0) this.#pauseFor(RETRY_MS);
  }

  /** Resolves when all that is lent has come back. */
  close(): Promise<void> {
    this.#closed ??= new Promise((resolve) => (this.#drained = resolve));
    clearInterval(this.#sweeping);
    for (const { session } of this.#idle.splice(0)) this.#drop(session);
    this.#fill();
    return this.#closed;
  }

  get #count(): number {
    return this.#sessions.size + this.#connecting + this.#closing;
  }

  #fill(): void {
    if (this.#pause && this.#waiters.size > 0) return;
    while (this.#connecting < this.#waiters.size && this.#count < this.#options.max)
      void this.#connect();
    if (this.#count === 0) this.#drained?.();
  }

  async #connect(): Promise<void> {
    this.#connecting++;
    try {
      const session = await this.#options.open();
      this.#fullSince = undefined;
      this.giveBack(session);
    } catch (cause) {
      this.#failed(cause);
    }
    this.#connecting--;
    this.#fill();
  }

  #failed(cause: unknown): void {
    const hasNone = this.#sessions.size === 0;
    if (isFull(cause)) {
      this.#options.refused(hasNone, causeOf(cause));
      this.#pauseFor(hasNone ? URGENT_RETRY_MS : RETRY_MS);
      if (
        !hasNone ||
        performance.now() - (this.#fullSince ??= performance.now()) < CONNECT_TIMEOUT_MS
      )
        return;
    }
    this.#fullSince = undefined;
    // A server that answered may still serve the connections that it has.
    const failing = hasNone || !('severity' in (cause as Error)) ? Infinity : 1;
    for (const waiter of [...this.#waiters].slice(0, failing))
      this.#dismiss(waiter).reject(unavailable(cause));
  }

  #pauseFor(ms: number): void {
    clearTimeout(this.#pause);
    this.#pause = setTimeout(() => ((this.#pause = undefined), this.#fill()), ms);
  }

  #trim(idleMs: number): void {
    const before = performance.now() - idleMs;
    this.#idle = this.#idle.filter(({ session, since }) => {
      const stays = !session.spent && (since > before || this.#sessions.size === 1);
      if (!stays) this.#drop(session);
      return stays;
    });
  }

  #drop(session: Session): void {
    this.#sessions.delete(session);
    this.#closing++;
    void session.close().then(() => (this.#closing--, this.#fill()));
  }

  #dismiss(waiter: Waiter): Waiter {
    clearTimeout(waiter.timer);
    this.#waiters.delete(waiter);
    return waiter;
  }
}

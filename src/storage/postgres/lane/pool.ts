import type { ConnectionLine, ConnectionOrder, Pressure } from '../../connections.js';
import { causeOf, isFull } from '../client.js';
import type { PoolLimits } from '../target.js';
import type { PostgresConnection } from './connection.js';

const IDLE_MS = 5000;
/** While others wait. It bridges the gap between two statements of one call. */
const PRESSED_IDLE_MS = 15;
/** How long a busy connection is kept while others have none: some times what it took to make, within these bounds. */
const TURN = { times: 4, leastMs: 250, mostMs: 2000 };
const SWEEP_MS = 250;
/** A call gives up with this much of its time left, so that it ends as an outage and not as its own timeout. */
const TIME_KEPT = 0.1;
const LONG_WAIT_MS = 1000;

/** The node, or the server, had no connection for a call in time. */
export class NoTurnError extends Error {}

export interface Waiter {
  resolve(connection: PostgresConnection): void;
  reject(error: unknown): void;
}

/** A lane's connections. It asks the host for each, and gives it back when it is idle or others need it. */
export class LanePool {
  readonly #open = new Set<PostgresConnection>();
  /** The one that was used last is at the end. */
  #idle: PostgresConnection[] = [];
  readonly #waiters = new Map<Waiter, { since: number; timer: NodeJS.Timeout }>();
  /** Connections that are being opened or closed. */
  readonly #changing = new Set<Promise<void>>();
  #connecting = 0;
  #asking = false;
  /** The server was full at the last try. */
  #refused = false;
  #turnMs = TURN.leastMs;
  #pressure: Pressure = 'calm';
  #sweep: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly limits: PoolLimits,
    private readonly connect: () => Promise<PostgresConnection>,
    /** Omitted: there is no host, and every connection is granted. */
    private readonly host: ConnectionLine | undefined,
  ) {
    host?.listen((order) => this.#obey(order));
  }

  takeIdle(): PostgresConnection | undefined {
    for (let connection; (connection = this.#idle.pop());) {
      if (!connection.session.spent) return connection;
      this.#drop(connection);
    }
    return undefined;
  }

  /** Queues for a connection, for a call that has `remainingMs`. */
  wait(waiter: Waiter, remainingMs: number): void {
    const giveUp = (): void => {
      // Otherwise it waits for the plugin's own calls, or for a connection that is on its way.
      if (!this.#asking && !(this.#refused && this.#connecting > 0)) return;
      this.host?.report('waited');
      this.leave(waiter);
      waiter.reject(new NoTurnError());
    };
    const timer = setTimeout(giveUp, remainingMs * (1 - TIME_KEPT));
    this.#waiters.set(waiter, { since: performance.now(), timer });
    this.#ask();
  }

  leave(waiter: Waiter): void {
    clearTimeout(this.#waiters.get(waiter)?.timer);
    this.#waiters.delete(waiter);
  }

  giveBack(connection: PostgresConnection): void {
    const at = performance.now();
    if (this.#isDue(connection, at)) return this.#drop(connection);
    for (const [waiter, { since }] of this.#waiters) {
      if (at - since > LONG_WAIT_MS && (this.#asking || connection.session.openedAt > since))
        this.host?.report('waited');
      this.leave(waiter);
      return waiter.resolve(connection);
    }
    if (this.#idle.length >= this.limits.maxIdle) return this.#drop(connection);
    connection.idleSince = at;
    this.#idle.push(connection);
    this.#sweepLater();
  }

  /** Every connection is closed before its next use. */
  renew(): void {
    for (const { session } of this.#open) session.lost = true;
  }

  /** What is lent is closed when it comes back. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#fail(new Error('the lane is closing'), Infinity);
    this.#sweepNow();
    while (this.#changing.size > 0) await Promise.all(this.#changing);
  }

  get #hasRoom(): boolean {
    return !this.#closed && this.#open.size + this.#connecting < this.limits.maxOpen;
  }

  #ask(): void {
    if (this.#asking || !this.#hasRoom || this.#waiters.size <= this.#connecting) return;
    this.#asking = true;
    if (this.host) this.host.report('want');
    else this.#obey('grant');
  }

  #obey(order: ConnectionOrder): void {
    if (order !== 'grant') {
      this.#pressure = order;
      return this.#sweepNow();
    }
    this.#asking = false;
    // Calls that queued a moment ago will do so again, so the pool grows unless others need the room.
    const isWanted =
      this.#waiters.size > this.#connecting || (this.#pressure === 'calm' && this.#open.size > 0);
    if (!isWanted || !this.#hasRoom) return this.host?.report('closed');
    this.#track(this.#add());
    this.#ask();
  }

  async #add(): Promise<void> {
    this.#connecting++;
    try {
      const startedAt = performance.now();
      const connection = await this.connect();
      const worthMs = (performance.now() - startedAt) * TURN.times;
      this.#turnMs = Math.min(Math.max(worthMs, TURN.leastMs), TURN.mostMs);
      this.#refused = false;
      this.#open.add(connection);
      this.giveBack(connection);
    } catch (error) {
      const mayWait = (this.#refused = isFull(error) && this.host !== undefined);
      this.host?.report(mayWait ? 'full' : 'failed', causeOf(error));
      // The connections that it has may still serve the rest.
      if (!mayWait) this.#fail(error, this.#open.size > 0 ? 1 : Infinity);
    }
    this.#connecting--;
    this.#ask();
  }

  #fail(error: unknown, count: number): void {
    for (const waiter of [...this.#waiters.keys()].slice(0, count)) {
      this.leave(waiter);
      waiter.reject(error);
    }
  }

  #isDue({ session }: PostgresConnection, at: number): boolean {
    const age = at - session.openedAt;
    const lifetimeMs = this.limits.lifetimeMs || Infinity;
    const turnIsOver = this.#pressure === 'take-turns' && age > this.#turnMs;
    return this.#closed || session.spent || age > lifetimeMs || turnIsOver;
  }

  #sweepLater(): void {
    const ms = this.#pressure === 'calm' ? SWEEP_MS : PRESSED_IDLE_MS;
    this.#sweep ??= setTimeout(() => this.#sweepNow(), ms).unref();
  }

  #sweepNow(): void {
    clearTimeout(this.#sweep);
    this.#sweep = undefined;
    const at = performance.now();
    const idleMs = this.#pressure === 'calm' ? IDLE_MS : PRESSED_IDLE_MS;
    const due = this.#idle.filter((one) => this.#isDue(one, at) || at - one.idleSince >= idleMs);
    this.#idle = this.#idle.filter((one) => !due.includes(one));
    for (const connection of due) this.#drop(connection);
    if (this.#idle.length > 0) this.#sweepLater();
  }

  #drop(connection: PostgresConnection): void {
    this.#open.delete(connection);
    this.#track(connection.session.close().then(() => this.host?.report('closed')));
    this.#ask();
  }

  #track(change: Promise<void>): void {
    this.#changing.add(change);
    void change.then(() => this.#changing.delete(change));
  }
}

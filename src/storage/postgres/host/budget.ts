import type {
  ConnectionAccount,
  ConnectionBudget,
  ConnectionEvent,
  ConnectionNews,
  Pressure,
  SendOrder,
} from '../../connections.js';
import type { Shares } from './shares.js';

/** Nothing is granted for this long after the server has said that it is full. */
const PAUSE_MS = 100;
/** From then on, the lanes may try for more at this interval: one more, then two, then four. */
const LIFT_MS = 1000;
const LARGEST_LIFT = 32;
/** How long a wait shows in health, and how seldom the same trouble is logged. */
const STANDS_MS = 10_000;
const MAX_CAUSE_LENGTH = 500;

interface Lane {
  readonly plugin: string;
  readonly send: SendOrder;
  readonly awaited: boolean;
  held: number;
  pressure: Pressure;
}

/**
 * Grants the lanes' share of a node's connections. The lane that holds the fewest goes first, and
 * while any waits the others are told to give some back.
 */
export class LaneBudget implements ConnectionBudget {
  readonly transactions: number;
  /** Called when the server refuses a lane. It is `urgent` if no lane has a connection. */
  onRefusal: (urgent: boolean) => void = () => undefined;
  readonly #shares: Shares;
  readonly #lanes = new Set<Lane>();
  /** In the order that they asked. */
  readonly #waiting = new Set<Lane>();
  readonly #byPlugin = new Map<string, number>();
  #held = 0;
  /** What the server was last found to have room for. */
  #ceiling = Infinity;
  #lift: NodeJS.Timeout | undefined;
  #pause: NodeJS.Timeout | undefined;
  #hostWaits = false;
  /** When a lane was last kept waiting. Infinity while one is. */
  #scarceAt = -Infinity;
  readonly #waitedAt = new Map<string, number>();
  readonly #toldAt = new Map<string, number>();
  #listener: ConnectionNews | undefined;

  constructor(
    shares: Shares,
    readonly pooled: boolean,
  ) {
    this.#shares = shares;
    this.transactions = shares.transactions;
  }

  get starved(): string[] {
    const since = performance.now() - STANDS_MS;
    return [...this.#waitedAt].flatMap(([plugin, at]) => (at > since ? plugin : []));
  }

  onTrouble(listener: ConnectionNews): void {
    this.#listener = listener;
  }

  account(plugin: string, send: SendOrder, awaited = false): ConnectionAccount {
    const lane: Lane = { plugin, send, awaited, held: 0, pressure: 'calm' };
    this.#lanes.add(lane);
    return {
      report: (event, cause) => {
        if (!this.#lanes.has(lane)) return;
        this.#take(lane, event, String(cause).slice(0, MAX_CAUSE_LENGTH));
        this.#settle();
      },
      close: () => {
        this.#lanes.delete(lane);
        this.#waiting.delete(lane);
        this.#count(lane, -lane.held);
        this.#settle();
      },
    };
  }

  hostRefused(urgent: boolean, cause: string): void {
    this.#hostWaits = true;
    this.#serverFull(urgent ? Math.max(0, this.#held - 1) : Math.max(1, this.#held), cause);
    this.#settle();
  }

  #take(lane: Lane, event: ConnectionEvent, cause: string): void {
    const { plugin } = lane;
    if (event === 'want') return void this.#waiting.add(lane);
    if (event === 'waited') {
      // Then it was the machine that was slow.
      if (performance.now() - this.#scarceAt > STANDS_MS) return;
      this.#waitedAt.set(plugin, performance.now());
      const { lanes, total } = this.#shares;
      const reason =
        this.#ceiling < lanes
          ? 'the server has no more to give'
          : `plugins share ${lanes} of this node's ${total} (db_max_connections)`;
      return this.#tell('waited', `calls are waiting for a database connection: ${reason}`, plugin);
    }
    if (lane.held === 0) return;
    this.#count(lane, -1);
    if (event === 'failed')
      this.#tell('failed', `a lane cannot connect to the database: ${cause}`, plugin);
    if (event !== 'full') return;
    this.#serverFull(Math.max(1, this.#held), cause);
    this.onRefusal(this.#held === 0);
  }

  #serverFull(ceiling: number, cause: string): void {
    const advice = 'give each node its part of what the server allows, with db_max_connections';
    this.#tell('full', `PostgreSQL has no connection to spare (${cause}); ${advice}`);
    this.#ceiling = Math.min(this.#ceiling, ceiling);
    clearTimeout(this.#pause);
    this.#pause = setTimeout(() => ((this.#pause = undefined), this.#settle()), PAUSE_MS).unref();
    this.#liftLater(1);
  }

  #liftLater(by: number): void {
    clearTimeout(this.#lift);
    this.#lift = setTimeout(() => {
      this.#hostWaits = false;
      this.#ceiling += by > LARGEST_LIFT ? Infinity : by;
      if (this.#ceiling < Infinity) this.#liftLater(by * 2);
      this.#settle();
    }, LIFT_MS).unref();
  }

  #settle(): void {
    const limit = Math.min(this.#shares.lanes, this.#ceiling);
    // A plugin that sits in transactions leaves the others a quarter.
    const most = limit > 2 ? Math.floor(limit * 0.75) : limit;
    const mayGrow = ({ plugin }: Lane): boolean => (this.#byPlugin.get(plugin) ?? 0) < most;
    while (!this.#pause && this.#held <= limit) {
      const waiting = [...this.#waiting];
      const [fairest] =
        this.#held < limit ? waiting.filter(mayGrow).sort((a, b) => a.held - b.held) : [];
      const next = waiting.find(({ awaited, held }) => awaited && held === 0) ?? fairest;
      if (!next) break;
      this.#waiting.delete(next);
      this.#count(next, 1);
      next.send('grant');
    }
    this.#scarceAt =
      this.#waiting.size > 0 ? Infinity : Math.min(this.#scarceAt, performance.now());
    for (const lane of this.#lanes) {
      if (lane.held === 0) continue;
      const rivals = [...this.#waiting].filter(
        (other) => other !== lane && (other.plugin === lane.plugin || mayGrow(other)),
      );
      const isUnfair = rivals.some(({ held }) => held === 0 || held + 1 < lane.held);
      let pressure: Pressure = rivals.length > 0 || this.#hostWaits ? 'return-idle' : 'calm';
      if (isUnfair || this.#held > limit) pressure = 'take-turns';
      if (pressure !== lane.pressure) lane.send((lane.pressure = pressure));
    }
  }

  #count(lane: Lane, change: number): void {
    lane.held += change;
    this.#held += change;
    this.#byPlugin.set(lane.plugin, (this.#byPlugin.get(lane.plugin) ?? 0) + change);
  }

  #tell(kind: ConnectionEvent, message: string, plugin?: string): void {
    const key = `${kind} ${plugin ?? ''}`;
    if (performance.now() - (this.#toldAt.get(key) ?? -Infinity) < STANDS_MS) return;
    this.#toldAt.set(key, performance.now());
    this.#listener?.(message, plugin);
  }
}

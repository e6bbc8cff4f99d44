import {
  CircuitBreaker,
  type Admission,
  type BreakerState,
  type Verdict,
} from './circuit-breaker.js';

/** Addresses whose failures are remembered. The one that failed longest ago makes room. */
const MAX_CLIENTS = 10_000;

export interface ClientLimits {
  readonly maxFailures: number;
  readonly resetMs: number;
  readonly minClients: number;
}

/** What `admit` hands out; give it back to `settle`. */
export interface Pass {
  readonly client: string;
  readonly own: Admission;
  readonly common: Admission;
}

/**
 * A breaker that many clients share. It opens for all once the failures in a row come from
 * `minClients` of them. If that is more than one, a client that keeps failing is refused alone.
 */
export class ClientBreaker {
  readonly #limits: ClientLimits;
  readonly #now: (() => number) | undefined;
  readonly #common: CircuitBreaker;
  /** Who failed since it last opened or a call succeeded, up to `minClients` of them. */
  readonly #failing = new Set<string>();
  readonly #byClient = new Map<string, CircuitBreaker>();

  constructor(limits: ClientLimits, now?: () => number) {
    this.#limits = limits;
    this.#now = now;
    this.#common = new CircuitBreaker(limits, now);
  }

  get failures(): number {
    return this.#common.failures;
  }

  get state(): BreakerState {
    return this.#common.state;
  }

  /** How many clients are refused alone just now. */
  get refusedClients(): number {
    return [...this.#byClient.values()].filter(({ state }) => state === 'open').length;
  }

  retryInMs(client = ''): number {
    return Math.max(this.#common.retryInMs, this.#byClient.get(client)?.retryInMs ?? 0);
  }

  admit(client: string): Pass | undefined {
    const breaker = this.#byClient.get(client);
    const own = breaker ? breaker.admit() : 'call';
    const common = own && this.#common.admit();
    if (own && common) return { client, own, common };
    if (own) breaker?.settle(own, 'neither');
    return undefined;
  }

  /** Says for whom this verdict opened the breaker, if it did. */
  settle({ client, own, common }: Pass, verdict: Verdict): 'all' | 'client' | undefined {
    const { minClients } = this.#limits;
    if (minClients === 1) return this.#common.settle(common, verdict) ? 'all' : undefined;
    if (verdict === 'success') this.#failing.clear();
    // A call that began before it opened is old news.
    const current = common === 'probe' || this.state === 'closed';
    if (verdict === 'failure' && current && this.#failing.size < minClients)
      this.#failing.add(client);
    const alone = this.#settleAlone(client, own, verdict);
    // Probes too, or one client could keep it open for all by being the first to ask each time.
    if (!this.#common.settle(common, verdict, this.#failing.size >= minClients))
      return alone ? 'client' : undefined;
    this.#failing.clear();
    return 'all';
  }

  /** Counts a failure that is no client's. Returns true when that opened the breaker. */
  fail(): boolean {
    return this.#common.settle('call', 'failure');
  }

  reset(): void {
    this.#common.reset();
    this.#failing.clear();
    this.#byClient.clear();
  }

  #settleAlone(client: string, admission: Admission, verdict: Verdict): boolean {
    const known = this.#byClient.get(client);
    if (!known && verdict !== 'failure') return false;
    const breaker = known ?? new CircuitBreaker(this.#limits, this.#now);
    const opened = breaker.settle(admission, verdict);
    this.#byClient.delete(client);
    if (breaker.failures > 0) this.#byClient.set(client, breaker);
    if (this.#byClient.size > MAX_CLIENTS)
      this.#byClient.delete(this.#byClient.keys().next().value as string);
    return opened;
  }
}

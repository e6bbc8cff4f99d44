const MINUTE_MS = 60_000;
/** The share of each limit that requests which can wait leave to those which cannot. */
const RESERVE = 0.1;

/** `rate` requests at once, and that many again each minute. */
class Bucket {
  #tokens: number;
  #at = performance.now();
  /** Set by a request that cannot wait. One that can may then use the reserve too, and so never starves. */
  #passedOver = false;

  constructor(
    private readonly rate: number,
    readonly refusal: string,
  ) {
    this.#tokens = rate;
  }

  /** How long until there is a token. */
  waitMs(patient: boolean): number {
    const now = performance.now();
    this.#tokens = Math.min(this.rate, this.#tokens + ((now - this.#at) * this.rate) / MINUTE_MS);
    this.#at = now;
    const needed = 1 + (patient && !this.#passedOver ? Math.floor(this.rate * RESERVE) : 0);
    return (Math.max(0, needed - this.#tokens) * MINUTE_MS) / this.rate;
  }

  take(patient: boolean): void {
    this.#tokens--;
    this.#passedOver = !patient;
  }
}

interface Waiter {
  readonly buckets: readonly Bucket[];
  leave(): void;
}

/** The limits on requests a minute: for each plugin and host, and over all plugins. */
export class Throttle {
  readonly #hostRate: number;
  readonly #global: readonly Bucket[];
  /** A plugin registers a bounded number of hosts. */
  readonly #hosts = new Map<string, readonly Bucket[]>();
  /** By plugin. The one that was served longest ago comes first. */
  readonly #waiting = new Map<string, Set<Waiter>>();
  #timer: NodeJS.Timeout | undefined;

  /** A `global` of 0 is no limit. */
  constructor({ host, global }: { host: number; global: number }) {
    const refusal = `global rate limit exceeded: ${global} requests a minute over all plugins`;
    this.#hostRate = host;
    this.#global = global > 0 ? [new Bucket(global, refusal)] : [];
  }

  /** Takes a turn if there is one now. Otherwise returns which limit is in the way. */
  take(plugin: string, domain: string, patient: boolean): string | undefined {
    const buckets = this.#buckets(plugin, domain);
    this.#serve();
    const empty = buckets.find((bucket) => bucket.waitMs(patient) > 0);
    if (empty) return empty.refusal;
    for (const bucket of buckets) bucket.take(patient);
    this.#serve();
    return undefined;
  }

  /** Resolves once it has taken a turn, or when `signal` aborts. Plugins take turns in rotation. */
  turn(plugin: string, domain: string, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const waiters = this.#waiting.get(plugin) ?? new Set<Waiter>();
      const waiter: Waiter = {
        buckets: this.#buckets(plugin, domain),
        leave: () => {
          signal?.removeEventListener('abort', waiter.leave);
          waiters.delete(waiter);
          if (waiters.size === 0) this.#waiting.delete(plugin);
          resolve();
        },
      };
      signal?.addEventListener('abort', waiter.leave);
      this.#waiting.set(plugin, waiters.add(waiter));
      this.#serve();
    });
  }

  #serve(): void {
    clearTimeout(this.#timer);
    let nextMs = Infinity;
    // A plugin that is moved to the end comes up again in this same loop.
    for (const [plugin, waiters] of this.#waiting) {
      for (const waiter of waiters) {
        const waitMs = Math.max(...waiter.buckets.map((bucket) => bucket.waitMs(true)));
        if (waitMs > 0) {
          nextMs = Math.min(nextMs, waitMs);
          continue;
        }
        for (const bucket of waiter.buckets) bucket.take(true);
        waiter.leave();
        if (this.#waiting.delete(plugin)) this.#waiting.set(plugin, waiters);
        break;
      }
    }
    if (nextMs < Infinity) this.#timer = setTimeout(() => this.#serve(), Math.ceil(nextMs)).unref();
  }

  #buckets(plugin: string, domain: string): readonly Bucket[] {
    const key = `${plugin} ${domain}`;
    const rate = this.#hostRate;
    const buckets = this.#hosts.get(key) ?? [
      new Bucket(rate, `rate limit exceeded for ${domain}: ${rate} requests a minute`),
      ...this.#global,
    ];
    this.#hosts.set(key, buckets);
    return buckets;
  }
}

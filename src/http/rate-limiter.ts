const IDLE_MS = 10 * 60_000;
const SWEEP_MS = 5 * 60_000;
const MAX_BUCKETS = 100_000;

interface Bucket {
  tokens: number;
  at: number;
}

/**
 * A token bucket for each key: `rate` tokens, refilled over `periodMs`.
 * While sweeping, every five minutes it forgets the keys that have been silent for ten.
 */
export class RateLimiter {
  readonly #rate: number;
  readonly #periodMs: number;
  readonly #now: () => number;
  // Two generations bound the table without any bookkeeping per request: when `recent` is full,
  // the keys that were not seen while it filled are dropped.
  #recent = new Map<string, Bucket>();
  #older = new Map<string, Bucket>();

  constructor(
    limits: { rate: number; periodMs: number },
    now: () => number = () => performance.now(),
  ) {
    this.#rate = limits.rate;
    this.#periodMs = limits.periodMs;
    this.#now = now;
  }

  get size(): number {
    return this.#recent.size + this.#older.size;
  }

  take(key: string): boolean {
    const now = this.#now();
    const bucket = this.#recent.get(key) ?? this.#promote(key, now);
    bucket.tokens = Math.min(
      this.#rate,
      bucket.tokens + ((now - bucket.at) * this.#rate) / this.#periodMs,
    );
    bucket.at = now;
    if (bucket.tokens < 1) return false;
    bucket.tokens -= 1;
    return true;
  }

  /** Starts the periodic clean-up, and returns the function that stops it. */
  startSweeping(): () => void {
    const timer = setInterval(() => this.#sweep(), SWEEP_MS).unref();
    return () => clearInterval(timer);
  }

  #sweep(): void {
    const oldest = this.#now() - IDLE_MS;
    for (const buckets of [this.#recent, this.#older]) {
      for (const [key, bucket] of buckets) if (bucket.at <= oldest) buckets.delete(key);
    }
  }

  #promote(key: string, now: number): Bucket {
    const bucket = this.#older.get(key) ?? { tokens: this.#rate, at: now };
    this.#older.delete(key);
    if (this.#recent.size >= MAX_BUCKETS / 2) {
      this.#older = this.#recent;
      this.#recent = new Map();
    }
    this.#recent.set(key, bucket);
    return bucket;
  }
}

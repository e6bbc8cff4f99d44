/** The upper ends of the latency buckets, in milliseconds. One more bucket takes the rest. */
export const BOUNDS_MS = [0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000];

/** A histogram of durations that is cheap enough to update on every request. */
export class Timings {
  /** Not cumulative. */
  readonly buckets = new Float64Array(BOUNDS_MS.length + 1);
  count = 0;
  sumMs = 0;
  #maxMs = 0;

  get meanMs(): number {
    return this.sumMs / this.count;
  }

  add(ms: number): void {
    let at = 0;
    while (ms > (BOUNDS_MS[at] ?? Infinity)) at++;
    this.buckets[at] = (this.buckets[at] ?? 0) + 1;
    this.count++;
    this.sumMs += ms;
    if (ms > this.#maxMs) this.#maxMs = ms;
  }

  merge(other: Timings): void {
    other.buckets.forEach((count, at) => (this.buckets[at] = (this.buckets[at] ?? 0) + count));
    this.count += other.count;
    this.sumMs += other.sumMs;
    this.#maxMs = Math.max(this.#maxMs, other.#maxMs);
  }

  /** Interpolated within its bucket, and never above the longest duration seen. */
  quantile(q: number): number {
    let rank = q * this.count;
    for (const [at, count] of this.buckets.entries()) {
      if (count > 0 && rank <= count) {
        const low = BOUNDS_MS[at - 1] ?? 0;
        const high = Math.min(BOUNDS_MS[at] ?? Infinity, this.#maxMs);
        return low + ((high - low) * rank) / count;
      }
      rank -= count;
    }
    return 0;
  }
}

const origin = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** Milliseconds on the machine's monotonic clock, so a deadline means the same in host and lane. */
export function now(): number {
  return origin + performance.now();
}

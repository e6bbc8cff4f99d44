/** Milliseconds on the machine's monotonic clock, so a deadline means the same in host and lane. */
export function now(): number {
  // Not `performance`, whose first use loads nine of Node's modules into every lane.
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

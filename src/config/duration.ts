const UNIT_MS: Readonly<Record<string, number>> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  μs: 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
};

/** Reads a Go duration such as `"1m30s"` as milliseconds. Malformed or negative: undefined. */
export function parseDuration(text: string): number | undefined {
  const body = text.trim().replace(/^\+/, '');
  if (body === '0') return 0;
  const part = /(\d+(?:\.\d*)?|\.\d+)(ns|[uµμ]s|ms|s|m|h)/y;
  let total = 0;
  do {
    const [, amount, unit] = part.exec(body) ?? [];
    const factor = UNIT_MS[unit ?? ''];
    if (factor === undefined) return undefined;
    total += Number(amount) * factor;
  } while (part.lastIndex < body.length);
  return total;
}

// The kinds of value a config key can take. Each carries `allowed`, the words an error uses for it.
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { parseDuration } from './duration.js';

export interface Key<Output = unknown, Input = unknown> {
  readonly schema: z.ZodType<Output, Input>;
  readonly allowed: string;
  readonly fallback: unknown;
  readonly help: string;
}

/** Timers overflow at 2^31 ms, so nothing longer is accepted. */
const LONGEST_MS = 500 * 3_600_000;

export function key<Output, Input>(
  schema: z.ZodType<Output, Input>,
  allowed: string,
  fallback: Input,
  help: string,
): Key<Output, Input> {
  return { schema, allowed, fallback, help };
}

/** Where 0 is out of range it means `fallback`, since ModulaCMS writes 0 for a number that is not set. */
export function whole(
  fallback: number,
  [min, max]: readonly [number, number],
  help: string,
): Key<number, number | string> {
  const range = z.int().min(min).max(max);
  const inRange = min > 0 ? z.union([range, z.literal(0).transform(() => fallback)]) : range;
  const quoted = z
    .string()
    .regex(/^\s*-?\d+\s*$/)
    .transform(Number)
    .pipe(inRange);
  return key(z.union([inRange, quoted]), `a whole number from ${min} to ${max}`, fallback, help);
}

export function flag(fallback: boolean, help: string): Key<boolean, boolean | string> {
  const quoted = z
    .string()
    .regex(/^\s*([Tt]rue|TRUE|[Ff]alse|FALSE)\s*$/)
    .transform((word) => word.trim().toLowerCase() === 'true');
  return key(z.union([z.boolean(), quoted]), 'true or false', fallback, help);
}

export function text(fallback: string, help: string): Key<string, string> {
  return key(z.string(), 'a string', fallback, help);
}

export function oneOf<const Word extends string>(
  words: readonly [Word, ...Word[]],
  help: string,
): Key<Word, Word> {
  const allowed = `one of ${words.map((word) => `"${word}"`).join(', ')}`;
  const schema = z.preprocess(
    (value: Word) => (typeof value === 'string' ? value.trim().toLowerCase() : value),
    z.enum(words),
  );
  return key(schema as z.ZodType<Word, Word>, allowed, words[0], help);
}

/** The parsed value is in milliseconds. With `zero`, "0" is a value below `minMs`; without, it means `fallback`. */
export function duration(
  fallback: string,
  { minMs, zero }: { minMs: number; zero: boolean },
  help: string,
): Key<number, string | 0> {
  const schema = z
    .union([z.string(), z.literal(0)])
    .transform((value) => parseDuration(String(value)) ?? -1)
    .transform((ms) => (ms === 0 && !zero ? (parseDuration(fallback) ?? -1) : ms))
    .refine((ms) => (zero && ms === 0) || (ms >= minMs && ms <= LONGEST_MS));
  const least = minMs >= 1000 ? `${minMs / 1000}s` : `${minMs}ms`;
  const allowed = `a duration such as "30s" or "1m30s", from ${least} to 500h${zero ? ', or "0"' : ''}`;
  return key(schema, allowed, fallback, help);
}

export function names(help: string): Key<string[], string[]> {
  return key(z.array(z.string().trim().min(1)), 'a list of names', [], help);
}

export function addressRanges(help: string): Key<string[], string[]> {
  const isRange = (value: string): boolean =>
    [value, `${value}/32`].some((range) => ipaddr.IPv4.isValidCIDRFourPartDecimal(range)) ||
    [value, `${value}/128`].some((range) => ipaddr.IPv6.isValidCIDR(range));
  const allowed = 'a list of CIDR ranges or addresses, such as ["10.0.0.0/8"]';
  return key(z.array(z.string().trim().refine(isRange)), allowed, [], help);
}

export interface ListenAddress {
  /** Empty when the config names only a port. */
  readonly host: string;
  readonly port: number;
}

const ADDRESS = /^(?:(?:\[([0-9a-fA-F:.]+)\]|([^\s:[\]]*)):)?(\d{1,5})$/;

export function listenAddress(
  fallback: string,
  help: string,
): Key<ListenAddress | undefined, string | number> {
  const schema = z
    .union([z.string().trim(), z.int()])
    .transform(String)
    .refine((value) => value === '' || Number(ADDRESS.exec(value)?.[3]) <= 65_535)
    .transform((value): ListenAddress | undefined => {
      const match = ADDRESS.exec(value);
      return match ? { host: match[1] ?? match[2] ?? '', port: Number(match[3]) } : undefined;
    });
  return key(schema, '":port" or "host:port", with a port up to 65535', fallback, help);
}

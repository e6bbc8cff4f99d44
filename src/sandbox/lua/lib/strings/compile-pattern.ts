// Keeps the patterns that are in use, and works out which attempts the matcher can spare itself.
import { LuaError } from '../../values/errors.js';
import { spend } from '../../values/meter.js';
import {
  AT_END,
  type ByteSet,
  type Item,
  Kind,
  parsePattern,
  type Pattern,
  UNKNOWN,
} from './pattern.js';

const MAX_LENGTH = 64 * 1024;
const CACHED_PATTERNS = 256;
const LONGEST_CACHED = 256;
/** On a subject of this many bytes, looking ahead pays at a pattern's first use. */
const WORTH_LOOKING_AHEAD = 256;
const SET_WORK = 100;
const ONLY_END: ByteSet = new Uint8Array(AT_END + 1).fill(1, AT_END);

/** What may stand where `item` begins, given what may follow it. */
function startOf({ kind, set, operand, ahead }: Item): ByteSet {
  if (kind === Kind.One) return set;
  if (kind === Kind.Open || kind === Kind.Close || kind === Kind.Position) return ahead;
  if (kind === Kind.End) return ONLY_END;
  if (kind === Kind.Again || kind === Kind.Frontier) return UNKNOWN;
  spend(SET_WORK);
  if (kind === Kind.Balanced) return set.with(operand & 255, 1);
  return ahead === UNKNOWN ? UNKNOWN : set.map((flag, code) => flag | (ahead[code] as number));
}

function overlap(one: ByteSet, other: ByteSet): boolean {
  for (let code = 0; code < AT_END; code++) if (one[code] === 1 && other[code] === 1) return true;
  return false;
}

function lookAhead(pattern: Pattern): void {
  let [ahead, restAlwaysMatches] = [UNKNOWN, true];
  for (const item of pattern.items.toReversed()) {
    item.ahead = ahead;
    item.keepsAll = item.kind === Kind.Longest && (restAlwaysMatches || !overlap(item.set, ahead));
    restAlwaysMatches &&= item.kind === Kind.Close || item.kind === Kind.Position;
    ahead = startOf(item);
  }
  const first = ahead.indexOf(1);
  const isOneByte = first >= 0 && first < AT_END && first === ahead.lastIndexOf(1);
  pattern.lead = isOneByte ? String.fromCharCode(first) : undefined;
  pattern.ahead = ahead;
  pattern.hasLookedAhead = true;
}

const cache = new Map<string, Pattern>();

/** `subjectLength` says how much work the pattern is about to do. */
export function compilePattern(source: string, subjectLength: number): Pattern {
  if (source.length > MAX_LENGTH) throw new LuaError(`pattern longer than ${MAX_LENGTH} bytes`);
  if (source.length > LONGEST_CACHED) return parsePattern(source);
  let pattern = cache.get(source);
  if (!pattern) {
    if (cache.size >= CACHED_PATTERNS) cache.clear();
    pattern = parsePattern(source);
    cache.set(source, pattern);
    if (subjectLength < WORTH_LOOKING_AHEAD) return pattern;
  }
  if (!pattern.hasLookedAhead) lookAhead(pattern);
  return pattern;
}

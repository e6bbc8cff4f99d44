// Parses a Lua pattern to a list of items.
import { LuaError } from '../../values/errors.js';
import { spend } from '../../values/meter.js';

/** One flag per byte value, and one for the end of the subject. */
export type ByteSet = Uint8Array;
export const AT_END = 256;

export const Kind = {
  One: 0,
  Optional: 1,
  Longest: 2,
  Shortest: 3,
  Open: 4,
  Close: 5,
  Position: 6,
  Again: 7,
  Balanced: 8,
  Frontier: 9,
  End: 10,
} as const;

export interface Item {
  kind: number;
  set: ByteSet;
  /** A capture's index, or for `%bxy` the code of x plus 256 times that of y. */
  operand: number;
  /** What may stand where the next item begins, if the rest of the pattern is to match. */
  ahead: ByteSet;
  /** For a repetition: giving back a byte could never help the rest to match. */
  keepsAll: boolean;
}

export interface Pattern {
  anchored: boolean;
  items: Item[];
  /** What a match may begin with. */
  ahead: ByteSet;
  /** The byte that every match begins with, if there is one. */
  lead: string | undefined;
  /** It pays only for a pattern that is used again, or on much text. Until then, every `ahead` is UNKNOWN. */
  hasLookedAhead: boolean;
  /** For each capture, whether it is `()`. */
  isPosition: boolean[];
}

const MAX_CAPTURES = 32;
const NOTHING: ByteSet = new Uint8Array(AT_END + 1);
const ANYTHING: ByteSet = new Uint8Array(AT_END + 1).fill(1, 0, AT_END);
export const UNKNOWN: ByteSet = new Uint8Array(AT_END + 1).fill(1);
/** Pairs of first and last characters. */
const CLASSES: Readonly<Record<string, string>> = {
  a: 'AZaz',
  c: '\0\x1f\x7f\x7f',
  d: '09',
  l: 'az',
  p: '!/:@[`{~',
  s: '\t\r  ',
  u: 'AZ',
  w: '09AZaz',
  x: '09AFaf',
  z: '\0\0',
};

function setOf(ranges: string, negated: boolean): ByteSet {
  spend(40 + ranges.length * 2);
  const set = new Uint8Array(AT_END + 1).fill(negated ? 1 : 0, 0, AT_END);
  for (let at = 0; at < ranges.length; at += 2) {
    set.fill(negated ? 0 : 1, ranges.charCodeAt(at), ranges.charCodeAt(at + 1) + 1);
  }
  return set;
}

/** The ranges that `%` and this character stand for. */
function escapedRanges(char: string): string {
  const ranges = CLASSES[char.toLowerCase()];
  if (ranges === undefined) return char + char;
  if (char >= 'a') return ranges;
  let outside = '';
  let next = 0;
  for (let at = 0; at < ranges.length; at += 2) {
    if (ranges.charCodeAt(at) > next)
      outside += String.fromCharCode(next, ranges.charCodeAt(at) - 1);
    next = ranges.charCodeAt(at + 1) + 1;
  }
  return outside + String.fromCharCode(next, 255);
}

/** Sets for single characters and `%x`: at most 512. */
const simpleSets = new Map<string, ByteSet>([['.', ANYTHING]]);

function simpleSet(token: string): ByteSet {
  let set = simpleSets.get(token);
  if (!set) {
    set = setOf(token.length === 2 ? escapedRanges(token.charAt(1)) : token + token, false);
    simpleSets.set(token, set);
  }
  return set;
}

/** The set whose `[` is at `start`, and the index after its `]`. */
function bracketSet(source: string, start: number): [ByteSet, number] {
  const negated = source[start + 1] === '^';
  const first = start + (negated ? 2 : 1);
  let end = first;
  do {
    if (end >= source.length) throw new LuaError("malformed pattern (missing ']')");
    end += source[end] === '%' ? 2 : 1;
  } while (source[end] !== ']');
  let ranges = '';
  for (let at = first; at < end; at++) {
    const char = source.charAt(at);
    if (char === '%') ranges += escapedRanges(source.charAt(++at));
    else if (source[at + 1] === '-' && at + 2 < end) ranges += char + source.charAt((at += 2));
    else ranges += char + char;
  }
  return [setOf(ranges, negated), end + 1];
}

function singleAt(source: string, at: number): [ByteSet, number] {
  if (source[at] === '[') return bracketSet(source, at);
  const end = at + (source[at] === '%' ? 2 : 1);
  if (end > source.length) throw new LuaError("malformed pattern (ends with '%')");
  return [simpleSet(source.slice(at, end)), end];
}

export function parsePattern(source: string): Pattern {
  const pattern: Pattern = {
    anchored: source[0] === '^',
    items: [],
    ahead: UNKNOWN,
    lead: undefined,
    hasLookedAhead: false,
    isPosition: [],
  };
  const open: number[] = [];
  const add = (kind: number, set: ByteSet, operand = 0): void => {
    spend(8);
    pattern.items.push({ kind, set, operand, ahead: UNKNOWN, keepsAll: false });
  };
  for (let at = pattern.anchored ? 1 : 0; at < source.length;) {
    const char = source[at];
    const escaped = char === '%' ? source.charAt(at + 1) : '';
    if (char === '(') {
      const isPosition = source[at + 1] === ')';
      const capture = pattern.isPosition.push(isPosition) - 1;
      if (capture >= MAX_CAPTURES) throw new LuaError('too many captures');
      if (!isPosition) open.push(capture);
      add(isPosition ? Kind.Position : Kind.Open, NOTHING, capture);
      at += isPosition ? 2 : 1;
    } else if (char === ')') {
      if (open.length === 0) throw new LuaError('invalid pattern capture');
      add(Kind.Close, NOTHING, open.pop());
      at++;
    } else if (char === '$' && at === source.length - 1) {
      add(Kind.End, NOTHING);
      at++;
    } else if (escaped === 'b') {
      if (at + 3 >= source.length) throw new LuaError('unbalanced pattern');
      add(Kind.Balanced, NOTHING, source.charCodeAt(at + 2) + 256 * source.charCodeAt(at + 3));
      at += 4;
    } else if (escaped === 'f') {
      if (source[at + 2] !== '[') throw new LuaError("missing '[' after '%f' in pattern");
      const [set, end] = bracketSet(source, at + 2);
      add(Kind.Frontier, set);
      at = end;
    } else if (escaped >= '0' && escaped <= '9') {
      const capture = Number(escaped) - 1;
      if (pattern.isPosition[capture] === undefined || open.includes(capture)) {
        throw new LuaError('invalid capture index');
      }
      add(Kind.Again, NOTHING, capture);
      at += 2;
    } else {
      const [set, end] = singleAt(source, at);
      const suffix = source[end];
      if (suffix === '+') add(Kind.One, set);
      if (suffix === '+' || suffix === '*') add(Kind.Longest, set);
      else if (suffix === '-') add(Kind.Shortest, set);
      else add(suffix === '?' ? Kind.Optional : Kind.One, set);
      at = suffix !== undefined && '+*-?'.includes(suffix) ? end + 1 : end;
    }
  }
  if (open.length > 0) throw new LuaError('unfinished capture');
  return pattern;
}

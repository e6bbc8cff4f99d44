import { flatten } from '../../values/bytes.js';
import { LuaError } from '../../values/errors.js';
import { builtins } from '../../engine/host-function.js';
import { LARGE, reserve, spend } from '../../values/meter.js';
import { substring } from '../../values/substring.js';
import type { LuaValue } from '../../values/values.js';
import {
  type Args,
  badArgument,
  fromStart,
  integerAt,
  isReadable,
  isSmallInteger,
  MAX_RESULTS,
  positionAt,
  stringAt,
} from '../arguments.js';
import { format } from './format.js';
import { find, gmatch, gsub, match } from './search.js';

const NOT_ASCII = /[\x80-\xff]/;
/** Up to this length, looking for a letter to change costs less than changing none. */
const WORD = 16;
const CASE_BIT = 32;
const UPPER_A = 65;
const LOWER_A = UPPER_A + CASE_BIT;

function hasLetter(bytes: string, first: number): boolean {
  for (let index = 0; index < bytes.length; index++) {
    const code = bytes.charCodeAt(index);
    if (code >= first && code < first + 26) return true;
  }
  return false;
}

/** Only ASCII letters have a case. `first` is the code of the `a` to change. */
function changeCase(bytes: string, first: number): string {
  if (bytes.length <= WORD && !hasLetter(bytes, first)) return bytes;
  reserve(bytes.length);
  if (!NOT_ASCII.test(bytes)) return first & CASE_BIT ? bytes.toUpperCase() : bytes.toLowerCase();
  const buffer = Buffer.from(bytes, 'latin1');
  for (let index = 0; index < buffer.length; index++) {
    if (index % 1024 === 0) spend(256);
    const code = buffer[index] as number;
    if (code >= first && code < first + 26) buffer[index] = code ^ CASE_BIT;
  }
  return buffer.toString('latin1');
}

function byte(args: Args): number | number[] {
  const bytes = stringAt(args, 0);
  const position = positionAt(args, 1, bytes.length, 1);
  const first = Math.max(position, 1);
  const last = Math.min(positionAt(args, 2, bytes.length, position), bytes.length);
  if (first === last) return bytes.charCodeAt(first - 1);
  if (last - first >= MAX_RESULTS) throw new LuaError('string slice too long');
  const codes: number[] = [];
  for (let index = first - 1; index < last; index++) codes.push(bytes.charCodeAt(index));
  return codes;
}

function char(args: Args): string {
  reserve(args.length);
  spend(args.length);
  let bytes = '';
  for (let index = 0; index < args.length; index++) {
    const code = integerAt(args, index);
    if (code < 0 || code > 255) throw badArgument(index, 'invalid value');
    bytes += String.fromCharCode(code);
  }
  return flatten(bytes);
}

function rep(args: Args): string {
  const bytes = stringAt(args, 0);
  const count = integerAt(args, 1);
  if (count <= 0 || bytes === '') return '';
  reserve(bytes.length * count);
  const repeated = bytes.repeat(count);
  return repeated.length < LARGE ? repeated : flatten(repeated);
}

function reverse(args: Args): string {
  const bytes = stringAt(args, 0);
  reserve(bytes.length * 2);
  return Buffer.from(bytes, 'latin1').reverse().toString('latin1');
}

function between(bytes: string, first: number, last: number): string {
  const start = Math.max(fromStart(first, bytes.length), 1) - 1;
  return substring(bytes, start, fromStart(last, bytes.length));
}

export const stringLibrary: Readonly<Record<string, LuaValue>> = builtins(
  {
    byte,
    char,
    find,
    format,
    gfind: gmatch,
    gmatch,
    gsub,
    len: (args) => stringAt(args, 0).length,
    lower: (args) => changeCase(stringAt(args, 0), UPPER_A),
    match,
    rep,
    reverse,
    sub: (args) => between(stringAt(args, 0), integerAt(args, 1), integerAt(args, 2, -1)),
    upper: (args) => changeCase(stringAt(args, 0), LOWER_A),
  },
  {
    byte(_, bytes, first = 1, last = first) {
      if (!isSmallInteger(first) || last !== first || !isReadable(bytes)) return null;
      return first >= 1 && first <= bytes.length ? bytes.charCodeAt(first - 1) : null;
    },
    len: (_, bytes) => (typeof bytes === 'string' ? bytes.length : null),
    lower: (_, bytes) => (isReadable(bytes) ? changeCase(bytes, UPPER_A) : null),
    sub(_, bytes, first, last = -1) {
      const isUsual = isSmallInteger(first) && isSmallInteger(last) && isReadable(bytes);
      return isUsual ? between(bytes, first, last) : null;
    },
  },
);

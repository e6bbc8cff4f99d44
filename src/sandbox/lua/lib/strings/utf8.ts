// Lua 5.3's `utf8`. As there, surrogates count as characters, and overlong forms do not.
import { builtin, builtins } from '../../engine/host-function.js';
import { LuaError } from '../../values/errors.js';
import { spend } from '../../values/meter.js';
import { StringBuilder } from '../../values/string-builder.js';
import type { LuaValue } from '../../values/values.js';
import {
  type Args,
  badArgument,
  integerAt,
  MAX_RESULTS,
  positionAt,
  stringAt,
} from '../arguments.js';

const LAST_CODE = 0x10ffff;

function sizeOf(code: number): number {
  if (code < 0x800) return code < 0x80 ? 1 : 2;
  return code < 0x10000 ? 3 : 4;
}

function continues(bytes: string, index: number): boolean {
  return (bytes.charCodeAt(index) & 0xc0) === 0x80;
}

/** The code of the character that starts at `index`, if a valid one does. */
function decode(bytes: string, index: number): number | undefined {
  spend(1);
  const first = bytes.charCodeAt(index);
  if (first < 0x80) return first;
  // The ones that the first byte begins with count the character's bytes.
  const size = Math.clz32(~(first << 24));
  let code = first & (0xff >> size);
  for (let at = 1; at < size; at++) {
    if (!continues(bytes, index + at)) return undefined;
    code = code * 64 + (bytes.charCodeAt(index + at) & 0x3f);
  }
  return size > 1 && code <= LAST_CODE && sizeOf(code) === size ? code : undefined;
}

function decodeOrRaise(bytes: string, index: number): number {
  const code = decode(bytes, index);
  if (code === undefined) throw new LuaError('invalid UTF-8 code');
  return code;
}

function encode(code: number): string {
  const rest = sizeOf(code) - 1;
  if (rest === 0) return String.fromCharCode(code);
  const bytes = [((0xff80 >> rest) & 0xff) | (code >> (6 * rest))];
  for (let left = rest - 1; left >= 0; left--) bytes.push(0x80 | ((code >> (6 * left)) & 0x3f));
  return String.fromCharCode(...bytes);
}

function char(args: Args): string {
  const out = new StringBuilder();
  for (let index = 0; index < args.length; index++) {
    spend(4);
    const code = integerAt(args, index);
    if (code < 0 || code > LAST_CODE) throw badArgument(index, 'value out of range');
    out.add(encode(code));
  }
  return out.finish();
}

function codepoint(args: Args): number[] {
  const bytes = stringAt(args, 0);
  const first = positionAt(args, 1, bytes.length, 1);
  const last = positionAt(args, 2, bytes.length, first);
  if (first < 1) throw badArgument(1, 'out of range');
  if (last > bytes.length) throw badArgument(2, 'out of range');
  const codes: number[] = [];
  for (let index = first - 1; index < last;) {
    if (codes.length >= MAX_RESULTS) throw new LuaError('string slice too long');
    const code = decodeOrRaise(bytes, index);
    codes.push(code);
    index += sizeOf(code);
  }
  return codes;
}

function len(args: Args): LuaValue[] {
  const bytes = stringAt(args, 0);
  const first = positionAt(args, 1, bytes.length, 1);
  const last = positionAt(args, 2, bytes.length, -1);
  if (first < 1 || first > bytes.length + 1) throw badArgument(1, 'initial position out of string');
  if (last > bytes.length) throw badArgument(2, 'final position out of string');
  let count = 0;
  for (let index = first - 1; index < last; count++) {
    const code = decode(bytes, index);
    if (code === undefined) return [undefined, index + 1];
    index += sizeOf(code);
  }
  return [count];
}

/** The start of the character after or before the one at `index`. */
function step(bytes: string, index: number, direction: 1 | -1): number {
  let at = index;
  do {
    spend(1);
    at += direction;
  } while (at > 0 && continues(bytes, at));
  return at;
}

function offset(args: Args): number | undefined {
  const bytes = stringAt(args, 0);
  const count = integerAt(args, 1);
  let index = positionAt(args, 2, bytes.length, count >= 0 ? 1 : bytes.length + 1) - 1;
  if (index < 0 || index > bytes.length) throw badArgument(2, 'position out of range');
  if (count === 0) return step(bytes, index + 1, -1) + 1;
  if (continues(bytes, index)) throw new LuaError('initial position is a continuation byte');
  for (let left = count > 0 ? count - 1 : -count; left > 0; left--) {
    if (count > 0 ? index >= bytes.length : index <= 0) return undefined;
    index = step(bytes, index, count > 0 ? 1 : -1);
  }
  return index + 1;
}

const nextCode = builtin((args) => {
  // Charging for the whole string, as `stringAt` does, would make a loop over it quadratic.
  const bytes = typeof args[0] === 'string' ? args[0] : stringAt(args, 0);
  const previous = integerAt(args, 1);
  const index = previous < 1 ? 0 : step(bytes, previous - 1, 1);
  if (index >= bytes.length) return [];
  const code = decodeOrRaise(bytes, index);
  if (continues(bytes, index + sizeOf(code))) throw new LuaError('invalid UTF-8 code');
  return [index + 1, code];
});

export const utf8Library: Readonly<Record<string, LuaValue>> = {
  charpattern: '[\0-\x7f\xc2-\xf4][\x80-\xbf]*',
  ...builtins({ char, codepoint, codes: (args) => [nextCode, stringAt(args, 0), 0], len, offset }),
};

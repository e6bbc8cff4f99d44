// LuaJIT's `bit`. Every result is a signed 32-bit integer.
import { builtins } from '../engine/host-function.js';
import { spend } from '../values/meter.js';
import type { LuaValue } from '../values/values.js';
import { type Args, numberAt } from './arguments.js';

/** Adding this pushes a fraction out of a double, rounding it to even as LuaJIT does. */
const ROUNDER = 2 ** 52 + 2 ** 51;

function bitsAt(args: Args, index: number, fallback?: number): number {
  return (numberAt(args, index, fallback) + ROUNDER) | 0;
}

function fold(combine: (left: number, right: number) => number): (args: Args) => number {
  return (args) => {
    spend(args.length);
    let bits = bitsAt(args, 0);
    for (let index = 1; index < args.length; index++) bits = combine(bits, bitsAt(args, index));
    return bits;
  };
}

/** JS takes a count modulo 32, as `bit` does. */
function shift(move: (bits: number, count: number) => number): (args: Args) => number {
  return (args) => move(bitsAt(args, 0), bitsAt(args, 1)) | 0;
}

function tohex(args: Args): string {
  const digits = (bitsAt(args, 0) >>> 0).toString(16).padStart(8, '0');
  const wanted = bitsAt(args, 1, 8);
  const last = digits.slice(8 - Math.min(Math.abs(wanted), 8));
  return wanted < 0 ? last.toUpperCase() : last;
}

export const bitLibrary: Readonly<Record<string, LuaValue>> = builtins({
  arshift: shift((bits, count) => bits >> count),
  band: fold((left, right) => left & right),
  bnot: (args) => ~bitsAt(args, 0),
  bor: fold((left, right) => left | right),
  bswap(args) {
    const bits = bitsAt(args, 0);
    return (bits << 24) | ((bits & 0xff00) << 8) | ((bits >>> 8) & 0xff00) | (bits >>> 24);
  },
  bxor: fold((left, right) => left ^ right),
  lshift: shift((bits, count) => bits << count),
  rol: shift((bits, count) => (bits << count) | (bits >>> -count)),
  ror: shift((bits, count) => (bits >>> count) | (bits << -count)),
  rshift: shift((bits, count) => bits >>> count),
  tobit: (args) => bitsAt(args, 0),
  tohex,
});

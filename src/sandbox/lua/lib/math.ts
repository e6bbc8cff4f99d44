import { builtin, builtins, type Quick } from '../engine/host-function.js';
import { spend } from '../values/meter.js';
import { power } from '../engine/power.js';
import type { LuaValue } from '../values/values.js';
import { type Args, integerAt, numberAt } from './arguments.js';

/** Named alike in Lua and JS. */
const UNARY = [
  ...(['abs', 'ceil', 'floor', 'sqrt', 'exp', 'log', 'log10'] as const),
  ...(['sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh'] as const),
];
const RADIANS_PER_DEGREE = Math.PI / 180;

/** A large exponent takes three steps: its power alone may overflow when the product does not. */
export function ldexp(mantissa: number, exponent: number): number {
  if (Math.abs(exponent) <= 1000) return mantissa * 2 ** exponent;
  const bounded = Math.max(Math.min(exponent, 2200), -2200);
  const third = Math.trunc(bounded / 3);
  return mantissa * 2 ** third * 2 ** third * 2 ** (bounded - 2 * third);
}

export function frexp(value: number): [mantissa: number, exponent: number] {
  if (value === 0 || !Number.isFinite(value)) return [value, 0];
  let exponent = Math.floor(Math.log2(Math.abs(value)));
  while (Math.abs(ldexp(value, -exponent)) >= 1) exponent++;
  return [ldexp(value, -exponent), exponent];
}

type Choice = (best: number, other: number) => number;

/** Not `Math.max` and `Math.min`, which treat NaN differently. */
const larger: Choice = (best, other) => (other > best ? other : best);
const smaller: Choice = (best, other) => (other < best ? other : best);

function extreme(args: Args, choose: Choice): number {
  spend(args.length);
  let best = numberAt(args, 0);
  for (let index = 1; index < args.length; index++) best = choose(best, numberAt(args, index));
  return best;
}

function ofFew(
  count: number,
  a: LuaValue,
  b: LuaValue,
  c: LuaValue,
  choose: Choice,
): number | null {
  if (typeof a !== 'number' || typeof b !== 'number') return null;
  if (count === 2) return choose(a, b);
  return count === 3 && typeof c === 'number' ? choose(choose(a, b), c) : null;
}

/** Written out one by one, so that V8 can turn each into an instruction. */
const QUICK_UNARY: Readonly<Partial<Record<(typeof UNARY)[number], Quick>>> = {
  abs: (_, value) => (typeof value === 'number' ? Math.abs(value) : null),
  ceil: (_, value) => (typeof value === 'number' ? Math.ceil(value) : null),
  floor: (_, value) => (typeof value === 'number' ? Math.floor(value) : null),
  sqrt: (_, value) => (typeof value === 'number' ? Math.sqrt(value) : null),
};

function unary(name: (typeof UNARY)[number]): LuaValue {
  const apply = Math[name];
  return builtin((args) => apply(numberAt(args, 0)), QUICK_UNARY[name]);
}

function fmod(args: Args): number {
  return numberAt(args, 0) % numberAt(args, 1);
}

export const mathLibrary: Readonly<Record<string, LuaValue>> = {
  huge: Number.MAX_VALUE,
  pi: Math.PI,
  ...Object.fromEntries(UNARY.map((name) => [name, unary(name)])),
  ...builtins(
    {
      atan2: (args) => Math.atan2(numberAt(args, 0), numberAt(args, 1)),
      deg: (args) => numberAt(args, 0) / RADIANS_PER_DEGREE,
      fmod,
      frexp: (args) => frexp(numberAt(args, 0)),
      ldexp: (args) => ldexp(numberAt(args, 0), integerAt(args, 1)),
      max: (args) => extreme(args, larger),
      min: (args) => extreme(args, smaller),
      mod: fmod,
      modf(args) {
        const value = numberAt(args, 0);
        return [Math.trunc(value), Math.abs(value) === Infinity ? 0 : value % 1];
      },
      pow: (args) => power(numberAt(args, 0), numberAt(args, 1)),
      rad: (args) => numberAt(args, 0) * RADIANS_PER_DEGREE,
    },
    {
      max: (count, a, b, c) => ofFew(count, a, b, c, larger),
      min: (count, a, b, c) => ofFew(count, a, b, c, smaller),
    },
  ),
};

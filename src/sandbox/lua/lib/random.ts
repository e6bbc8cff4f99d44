import { LuaError } from '../values/errors.js';
import { builtins } from '../engine/host-function.js';
import type { LuaValue } from '../values/values.js';
import { badArgument, integerAt } from './arguments.js';

/** SplitMix64, as fractions in [0, 1). */
function seeded(seed: number): () => number {
  let state = BigInt(seed);
  return () => {
    state = BigInt.asUintN(64, state + 0x9e3779b97f4a7c15n);
    let bits = BigInt.asUintN(64, (state ^ (state >> 30n)) * 0xbf58476d1ce4e5b9n);
    bits = BigInt.asUintN(64, (bits ^ (bits >> 27n)) * 0x94d049bb133111ebn);
    return Number((bits ^ (bits >> 31n)) >> 11n) / 2 ** 53;
  };
}

/** `math.random` and `math.randomseed`, with a state of their own for each VM. */
export function randomLibrary(): Record<string, LuaValue> {
  let fraction = Math.random;
  return builtins({
    random(args) {
      if (args.length === 0) return fraction();
      if (args.length > 2) throw new LuaError('wrong number of arguments');
      const low = args.length === 2 ? integerAt(args, 0) : 1;
      const high = integerAt(args, args.length - 1);
      if (low > high) throw badArgument(args.length - 1, 'interval is empty');
      return low + Math.floor(fraction() * (high - low + 1));
    },
    randomseed(args) {
      fraction = seeded(integerAt(args, 0));
      return [];
    },
  });
}

// What we read of fengari's compiled functions.
import type { Proto, TValue } from '#fengari';
import { fromArray } from '../values/bytes.js';

export const OP = {
  LOADK: 1,
  GETTABUP: 6,
  GETTABLE: 7,
  SETTABUP: 8,
  SETTABLE: 10,
  NEWTABLE: 11,
  SELF: 12,
  JMP: 30,
  TEST: 34,
  VARARG: 45,
  FILL_ARG: 46,
};

/** An operand from here up names a constant, not a register. */
const FIRST_CONSTANT = 256;

export function constant(proto: Proto, operand: number): TValue | undefined {
  return operand >= FIRST_CONSTANT ? proto.k[operand - FIRST_CONSTANT] : undefined;
}

/** Which of a function's upvalues holds its globals, or -1. */
export function environmentSlot(proto: Proto): number {
  return proto.upvalues.findIndex(({ name }) => fromArray(name.getstr()) === '(env)');
}

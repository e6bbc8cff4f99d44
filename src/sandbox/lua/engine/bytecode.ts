// What we read of fengari's compiled functions.
import type { Instruction, Proto, TValue } from '#fengari';
import { fromArray } from '../values/bytes.js';

export const OP = {
  MOVE: 0,
  LOADK: 1,
  LOADBOOL: 3,
  LOADNIL: 4,
  GETUPVAL: 5,
  GETTABUP: 6,
  GETTABLE: 7,
  SETTABUP: 8,
  SETUPVAL: 9,
  SETTABLE: 10,
  NEWTABLE: 11,
  SELF: 12,
  ADD: 13,
  SUB: 14,
  MUL: 15,
  MOD: 16,
  POW: 17,
  DIV: 18,
  UNM: 25,
  NOT: 27,
  LEN: 28,
  CONCAT: 29,
  JMP: 30,
  EQ: 31,
  LT: 32,
  LE: 33,
  TEST: 34,
  TESTSET: 35,
  CALL: 36,
  TAILCALL: 37,
  RETURN: 38,
  FORLOOP: 39,
  FORPREP: 40,
  TFORCALL: 41,
  TFORLOOP: 42,
  SETLIST: 43,
  CLOSURE: 44,
  VARARG: 45,
  FILL_ARG: 46,
};

/** It takes or skips the jump that follows it. */
export function isTest(opcode: number): boolean {
  return opcode >= OP.EQ && opcode <= OP.TESTSET;
}

/** Its last values are all the results of the call or `...` just before it. */
export function takesOpenValues({ opcode, B }: Instruction): boolean {
  return B === 0 && (opcode === OP.SETLIST || (opcode >= OP.CALL && opcode <= OP.RETURN));
}

/** Marks where a function begins, and where each turn of a loop does. */
export function markEntries({ code }: Proto): void {
  code.forEach((instruction, pc) => {
    const { opcode, sBx } = instruction;
    if (pc === 0 || opcode === OP.FORLOOP || opcode === OP.TFORCALL) instruction.entry = true;
    if (opcode === OP.JMP && sBx < 0) (code[pc + 1 + sBx] as Instruction).entry = true;
  });
}

/** An operand from here up names a constant, not a register. */
const FIRST_CONSTANT = 256;

export function constant(proto: Proto, operand: number): TValue | undefined {
  return operand >= FIRST_CONSTANT ? proto.k[operand - FIRST_CONSTANT] : undefined;
}

/** Which of a function's upvalues holds its globals, or -1. */
export function environmentSlot(proto: Proto): number {
  return proto.upvalues.findIndex(({ name }) => fromArray(name.getstr()) === '(env)');
}

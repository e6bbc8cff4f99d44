// Finds what compiled code does with globals, so that a name of ours can give way to a plugin's own.
import type { Instruction, Proto, WholeRead } from '#fengari';
import type { LuaValue } from '../values/values.js';
import { environmentSlot, OP } from './bytecode.js';

export interface GlobalUses {
  /** Each with a line that assigns it. */
  readonly assigned: Map<string, number>;
  readonly required: Set<string>;
  /** The file has called `module` or `setfenv(1, ...)`, so what it assigns is not global. */
  leavesGlobals: boolean;
}

/** Whether the instruction at `pc` indexes `register`, perhaps after loading the key. */
function indexes({ code }: Proto, pc: number, register: number): boolean {
  const next = code[code[pc]?.opcode === OP.LOADK ? pc + 1 : pc];
  return (next?.opcode === OP.GETTABLE || next?.opcode === OP.SELF) && next.B === register;
}

/** Notes a call of the global `name` that matters, given the instruction for its first argument. */
function noteCall(proto: Proto, name: string, next: Instruction, uses: GlobalUses): void {
  const literal = next.opcode === OP.LOADK ? proto.k[next.Bx]?.value : undefined;
  if (name === 'require' && typeof literal === 'string') uses.required.add(literal);
  if (proto.linedefined > 0) return;
  if (name === 'setfenv' && literal === 1) uses.leavesGlobals = true;
  if (name === 'module' && (typeof literal === 'string' || next.opcode === OP.VARARG))
    uses.leavesGlobals = true;
}

/** Adds one function to `uses`, and marks its whole reads. `_G.name` counts as `name` does. */
export function scanGlobals(proto: Proto, uses: GlobalUses): void {
  const environment = environmentSlot(proto);
  // In a function with many constants, a name is loaded into a register first.
  const literals: (LuaValue | null)[] = [];
  const holdsGlobals: boolean[] = [];
  const assignedHere = new Set<string>();
  const reads: WholeRead[] = [];
  const isGlobals = (inUpvalue: boolean, index: number): boolean =>
    inUpvalue ? index === environment : holdsGlobals[index] === true;

  proto.code.forEach((instruction, pc) => {
    const { opcode, A, B, C, kB, kC } = instruction;
    if (opcode === OP.SETTABUP || opcode === OP.SETTABLE) {
      const name = isGlobals(opcode === OP.SETTABUP, A) && (kB ? kB.value : literals[B]);
      if (typeof name !== 'string' || (uses.leavesGlobals && opcode === OP.SETTABUP)) return;
      assignedHere.add(name);
      if (!uses.assigned.has(name)) uses.assigned.set(name, proto.lineinfo[pc] ?? 0);
      return;
    }
    // Jumps and comparisons write no register.
    if (opcode >= OP.JMP && opcode <= OP.TEST) return;
    const isRead = opcode === OP.GETTABUP || opcode === OP.GETTABLE;
    const name = isRead && isGlobals(opcode === OP.GETTABUP, B) && (kC ? kC.value : literals[C]);
    literals[A] = opcode === OP.LOADK ? proto.k[instruction.Bx]?.value : undefined;
    holdsGlobals[A] = name === '_G';
    if (typeof name !== 'string' || indexes(proto, pc + 1, A)) return;
    reads.push((instruction.wholeRead = { name, isAssignedNearby: false }));
    noteCall(proto, name, proto.code[pc + 1] as Instruction, uses);
  });
  for (const read of reads) read.isAssignedNearby = assignedHere.has(read.name);
}

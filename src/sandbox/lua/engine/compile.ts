// Compiles source with fengari, then fits the result to our values.
import { type Instruction, lparser, lzio, type Proto, type TString, type TValue } from '#fengari';
import { fromArray } from '../values/bytes.js';
import './dialect.js';
import { LuaError } from '../values/errors.js';
import { reserve, spend } from '../values/meter.js';
import { Shape } from '../values/shape.js';
import type { LuaValue } from '../values/values.js';
import { box, Thread } from './thread.js';

/** Compiled once per lane and shared by its VMs. */
export interface Chunk {
  /** Global names that the source assigns to anywhere, nested functions included. */
  readonly assignedGlobals: ReadonlySet<string>;
  readonly main: Proto;
}

const OP = { LOADK: 1, SETTABUP: 8, SETTABLE: 10, NEWTABLE: 11, VARARG: 45, FILL_ARG: 46 };
/** An operand from here up names a constant, not a register. */
const FIRST_CONSTANT = 256;
/** Below this, NEWTABLE's count of keyed fields is exact. */
const EXACT_COUNT = 16;
const BYTES_PER_READ = 256;

/** V8 keeps one copy of each property name, and compares such strings by address. */
function intern(bytes: string): string {
  return Object.keys({ [bytes]: 0 })[0] as string;
}

function constant(proto: Proto, operand: number): TValue | undefined {
  return operand >= FIRST_CONSTANT ? proto.k[operand - FIRST_CONSTANT] : undefined;
}

/** The literal keys of the constructor that starts at `start`. */
function constructorShape(proto: Proto, start: number): Shape<LuaValue> | undefined {
  const { A: table, C: count } = proto.code[start] as Instruction;
  const keys = new Set<string>();
  for (let pc = start + 1, left = Math.min(count, EXACT_COUNT); left > 0; pc++) {
    const { opcode, A, B } = proto.code[pc] as Instruction;
    if (opcode !== OP.SETTABLE || A !== table) continue;
    left--;
    const key = constant(proto, B)?.value;
    // The keys after a computed one must be inserted after it.
    if (typeof key !== 'string') break;
    keys.add(key);
  }
  return keys.size > 0 ? new Shape([...keys], true) : undefined;
}

function collectAssignedGlobals(proto: Proto, names: Set<string>): void {
  const globals = proto.upvalues.findIndex(({ name }) => fromArray(name.getstr()) === '(env)');
  // In a function with many constants, a name is loaded into a register first.
  const loaded: (TValue | undefined)[] = [];
  for (const { opcode, A, B, Bx } of proto.code) {
    if (opcode === OP.LOADK) loaded[A] = proto.k[Bx];
    if (opcode !== OP.SETTABUP || A !== globals) continue;
    const name = (constant(proto, B) ?? loaded[B])?.value;
    if (typeof name === 'string') names.add(name);
  }
}

function adapt(proto: Proto, assignedGlobals: Set<string>): void {
  spend(proto.code.length * 4);
  proto.k = proto.k.map((compiled) => {
    const value = (compiled.value ?? undefined) as TString | number | boolean | undefined;
    return box(typeof value === 'object' ? intern(fromArray(value.getstr())) : value);
  });
  collectAssignedGlobals(proto, assignedGlobals);
  proto.code = proto.code.map(({ opcode, A, B, C, Bx, Ax, sBx }, pc) => {
    const shape = opcode === OP.NEWTABLE ? constructorShape(proto, pc) : undefined;
    return { opcode, A, B, C, Bx, Ax, sBx, shape, kB: constant(proto, B), kC: constant(proto, C) };
  });
  // As in 5.1, a vararg function that never says `...` finds its extra arguments in `arg`.
  const hasArg = proto.is_vararg && proto.linedefined > 0;
  if (hasArg && !proto.code.some(({ opcode }) => opcode === OP.VARARG)) {
    (proto.code[0] as Instruction).opcode = OP.FILL_ARG;
  }
  for (const nested of proto.p) adapt(nested, assignedGlobals);
}

function parse(source: string, name: string): Proto {
  reserve(source.length);
  const bytes = Buffer.from(source.replace(/^(\xef\xbb\xbf)?(#.*)?/, ''), 'latin1');
  let offset = 0;
  const nextBytes = (): Uint8Array => {
    spend(BYTES_PER_READ * 8);
    return bytes.subarray(offset, (offset += BYTES_PER_READ));
  };
  const L = new Thread(undefined, false);
  const input = new lzio.ZIO(L, nextBytes, null);
  const [buffer, data] = [new lzio.MBuffer(), new lparser.Dyndata()];
  try {
    return lparser.luaY_parser(L, input, buffer, data, Buffer.from(name), input.zgetc()).p;
  } catch (error) {
    if (error instanceof RangeError) throw new LuaError(`${name}: nested too deeply to compile`);
    throw error;
  }
}

/** `source` is a byte string, `name` reads `plugin/file.lua`. Throws LuaError on bad syntax. Never loads bytecode. */
export function compile(source: string, name: string): Chunk {
  const main = parse(source, name);
  const assignedGlobals = new Set<string>();
  adapt(main, assignedGlobals);
  return { assignedGlobals, main };
}

// Compiles source with fengari, then fits the result to our values.
import { type Instruction, lobject, lparser, lzio, type Proto, type TString } from '#fengari';
import { fromArray } from '../values/bytes.js';
import './dialect.js';
import { LuaError } from '../values/errors.js';
import { reserve, spend } from '../values/meter.js';
import { Shape } from '../values/shape.js';
import type { LuaTable } from '../values/table.js';
import type { LuaFunction, LuaValue } from '../values/values.js';
import { constant, environmentSlot, markEntries, OP } from './bytecode.js';
import { type GlobalUses, scanGlobals } from './global-uses.js';
import { box, globalState, Thread } from './thread.js';

/** Compiled once per lane and shared by its VMs. */
export interface Chunk {
  /** The globals that the source assigns anywhere, each with a line that does. */
  readonly assignedGlobals: ReadonlyMap<string, number>;
  /** The names that it gives to `require` as literals. */
  readonly requiredModules: ReadonlySet<string>;
  readonly main: Proto;
}

/** Below this, NEWTABLE's count of keyed fields is exact. */
const EXACT_COUNT = 16;
const BYTES_PER_READ = 256;

/** V8 keeps one copy of each property name, and compares such strings by address. */
function intern(bytes: string): string {
  return Object.keys({ [bytes]: 0 })[0] as string;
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

/** In 5.1 every function has an environment, even one that names no global. */
function passEnvironment(from: Proto, to: Proto): void {
  if (environmentSlot(to) >= 0) return;
  const idx = environmentSlot(from);
  to.upvalues.push({ name: from.upvalues[idx]?.name as TString, instack: false, idx });
}

function adapt(proto: Proto, uses: GlobalUses): void {
  spend(proto.code.length * 4);
  proto.k = proto.k.map((compiled) => {
    const value = (compiled.value ?? undefined) as TString | number | boolean | undefined;
    return box(typeof value === 'object' ? intern(fromArray(value.getstr())) : value);
  });
  proto.code = proto.code.map(({ opcode, A, B, C, Bx, Ax, sBx }, pc) => {
    const shape = opcode === OP.NEWTABLE ? constructorShape(proto, pc) : undefined;
    const kB = constant(proto, B);
    const kC = constant(proto, C);
    return { opcode, A, B, C, Bx, Ax, sBx, shape, kB, kC, wholeRead: undefined, entry: false };
  });
  markEntries(proto);
  scanGlobals(proto, uses);
  // As in 5.1, a vararg function that never says `...` finds its extra arguments in `arg`.
  const hasArg = proto.is_vararg && proto.linedefined > 0;
  if (hasArg && !proto.code.some(({ opcode }) => opcode === OP.VARARG)) {
    (proto.code[0] as Instruction).opcode = OP.FILL_ARG;
  }
  for (const nested of proto.p) {
    passEnvironment(proto, nested);
    adapt(nested, uses);
  }
}

function parse(source: string, name: string): Proto {
  reserve(source.length);
  const bytes = Buffer.from(source, 'latin1');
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

/** `source` is a byte string, and `name` starts its errors. Throws LuaError on bad syntax. Never loads bytecode. */
export function compileText(source: string, name: string): Chunk {
  const main = parse(source, name);
  const uses: GlobalUses = { assigned: new Map(), required: new Set(), leavesGlobals: false };
  adapt(main, uses);
  return { assignedGlobals: uses.assigned, requiredModules: uses.required, main };
}

/** A file may begin with a byte order mark and a `#!` line. `name` reads `plugin/file.lua`. */
export function compile(source: string, name: string): Chunk {
  return compileText(source.replace(/^(\xef\xbb\xbf)?(#.*)?/, ''), name);
}

export function instantiate(chunk: Chunk, environment: LuaTable): LuaFunction {
  const closure = new lobject.LClosure({ l_G: globalState }, 1);
  closure.p = chunk.main;
  closure.upvals[0] = box(environment);
  return closure;
}

// Decides which functions become JavaScript, and passes control between them and the interpreter.
// Importing it connects the two.
import {
  type Compiled,
  type LClosure,
  ldo,
  lhost,
  lobject,
  lvm,
  type Proto,
  type State,
} from '#fengari';
import type { JitMode } from '../../../protocol/setup.js';
import type { HostResult } from '../engine/host-function.js';
import { MAX_NESTING } from '../engine/steps.js';
import { pop, push, pushAll } from '../engine/thread.js';
import { spend } from '../values/meter.js';
import type { LuaValue } from '../values/values.js';
import { pushFrame } from './frames.js';
import { link } from './link.js';
import { translate } from './translate.js';

/**
 * A larger function stays with the interpreter. These bound the source of one function and the
 * time to write it, and V8's work on it, which grows with its loops and its registers.
 */
const MOST = { instructions: 1000, instructionsTimesRegisters: 24_000, loops: 40 };
/** Generated source counts as a lane's memory, and may take this much of the limit. */
const SHARE_OF_MEMORY = 1 / 64;
/**
 * A function is hot after this many calls and turns of its loops, and more for each instruction
 * that it has. So translating takes a bounded share of a plugin's time, whatever it loads.
 */
const HEAT = { least: 200, perInstruction: 4 };

let mode: JitMode = false;
let mostBytes = 0;
/** The source of the functions that are still in use. */
let heldBytes = 0;
const collected = new FinalizationRegistry<number>((bytes) => (heldBytes -= bytes));

/** For the functions that have yet to run. */
export function setJit(wanted: JitMode, memoryLimitBytes: number): void {
  mode = wanted;
  mostBytes = memoryLimitBytes * SHARE_OF_MEMORY;
}

function setEntries({ code }: Proto, entries: ReadonlySet<number>): void {
  code.forEach((instruction, pc) => (instruction.entry = entries.has(pc)));
}

function isSmallEnough({ code, maxstacksize }: Proto): boolean {
  return (
    code.length <= MOST.instructions &&
    code.length * maxstacksize <= MOST.instructionsTimesRegisters &&
    // Until it is translated, its entries are its start and its loops.
    code.filter(({ entry }) => entry).length <= MOST.loops + 1
  );
}

function compile(proto: Proto): Compiled {
  const translation = translate(proto);
  const bytes = String(translation.source).length;
  proto.compiled = link(translation);
  if (!proto.is_vararg) proto.direct = proto.compiled;
  setEntries(proto, translation.entries);
  heldBytes += bytes;
  collected.register(proto.compiled, bytes);
  spend(bytes);
  return proto.compiled;
}

/** Counts a call or a turn of a loop. */
function warm(proto: Proto): Compiled | undefined {
  const isHot = ++proto.heat > HEAT.least + HEAT.perInstruction * proto.code.length;
  if (mode === true && !isHot) return undefined;
  const isWanted = mode !== false && heldBytes < mostBytes && isSmallEnough(proto);
  // There is one attempt. Unless it succeeds, the interpreter does not ask again.
  setEntries(proto, new Set());
  try {
    return isWanted ? compile(proto) : undefined;
  } catch (error) {
    // The JS stack was nearly full.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

lhost.runCompiled = (L, instruction) => {
  const frame = L.ci;
  const callee = frame.func.value as LClosure;
  const compiled = callee.p.compiled ?? warm(callee.p);
  if (!compiled || !instruction.entry) return undefined;
  const result = compiled(L, callee, 0, frame.l_savedpc);
  if (result === null) return false;
  const first = (L.top = frame.l_base);
  if (Array.isArray(result)) pushAll(L, result);
  else push(L, result);
  ldo.luaD_poscall(L, frame, first, L.top - first);
  return true;
};

/** The first result of a call that cannot yield, or `null` if the function is not one to call so. */
export function callCompiled(
  L: State,
  callee: LuaValue,
  args: readonly LuaValue[],
): LuaValue | null {
  const direct = callee instanceof lobject.LClosure && callee.p.direct;
  if (!direct || L.nCcalls >= MAX_NESTING || args.length > 3) return null;
  const { ci: caller, top } = L;
  L.nny++;
  L.nCcalls++;
  pushFrame(L, caller, callee, top, 1);
  let result: HostResult | null = direct(L, callee, 0, 0, args[0], args[1], args[2]);
  if (result === null) {
    // Each frame that was handed back runs to its end in turn.
    for (lvm.luaV_execute(L); L.ci !== caller; lvm.luaV_execute(L)) lvm.luaV_finishOp(L);
    result = pop(L);
  }
  L.nny--;
  L.nCcalls--;
  L.ci = caller;
  L.top = top;
  return Array.isArray(result) ? result[0] : result;
}

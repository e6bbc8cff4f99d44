// The part of the patched fengari (`#fengari`, built by scripts/fengari.ts) that we use.
import type { Shape } from './values/shape.js';
import type { LuaTable } from './values/table.js';
import type { LuaValue } from './values/values.js';

/** A stack slot, upvalue or constant. A nil holds null or undefined. */
export interface TValue {
  type: number;
  value: LuaValue | null;
  setraw(value: LuaValue): void;
}

/** How the compiler holds names and string constants. */
export interface TString {
  getstr(): Uint8Array;
}

export interface Instruction {
  opcode: number;
  A: number;
  B: number;
  C: number;
  Bx: number;
  Ax: number;
  sBx: number;
  /** Ours: the keys that a table constructor is about to set. */
  shape: Shape<LuaValue> | undefined;
  /** Ours: the constants that B and C name, if they do. */
  kB: TValue | undefined;
  kC: TValue | undefined;
  wholeRead: WholeRead | undefined;
  /** Ours: the interpreter calls `runCompiled` before it. */
  entry: boolean;
}

/** Ours: a read of a global's value for some other purpose than to index it. */
export interface WholeRead {
  readonly name: string;
  /** The function that reads it also assigns it. */
  isAssignedNearby: boolean;
}

export interface Proto {
  code: Instruction[];
  k: TValue[];
  p: Proto[];
  lineinfo: number[];
  upvalues: { name: TString; instack: boolean; idx: number }[];
  numparams: number;
  is_vararg: boolean;
  linedefined: number;
  lastlinedefined: number;
  source: TString;
  maxstacksize: number;
  /** Ours: its calls and the turns of its loops so far. */
  heat: number;
  compiled: Compiled | undefined;
  /** `compiled`, if it can take its arguments as JavaScript passes them. */
  direct: Compiled | undefined;
}

/**
 * Runs the frame `L.ci`: from its start with `args` if `entry` is 0, and otherwise from the
 * instruction `entry - 1` with the registers in the stack. `depth` counts such calls on the JS
 * stack. Returns its result, an array for any other number of them, or `null` if it has handed
 * the frame back to the interpreter.
 */
export type Compiled = (
  L: State,
  closure: LClosure,
  depth: number,
  entry: number,
  ...args: LuaValue[]
) => LuaValue | LuaValue[] | null;

/** Returns how many results it left on top of the stack. */
export type NativeFunction = (L: State) => number;
export type Continuation = (L: State, status: number, context: unknown) => number;

export interface CallInfo {
  func: TValue;
  funcOff: number;
  top: number;
  extra: number;
  previous: CallInfo | null;
  /** A spare frame, kept from an earlier call. */
  next: CallInfo | null;
  callstatus: number;
  nresults: number;
  l_base: number;
  l_code: Instruction[];
  l_savedpc: number;
  c_k: Continuation | null;
  c_ctx: unknown;
}

export interface GlobalState {
  id_counter: number;
  tmname: string[];
  /** Metatables by basic type. */
  mt: readonly (LuaTable | undefined)[];
}

declare class State {
  constructor(global: GlobalState);
  l_G: GlobalState;
  stack: TValue[];
  stack_last: number;
  top: number;
  ci: CallInfo;
  base_ci: CallInfo;
  status: number;
  /** Nested calls on the JS stack. */
  nCcalls: number;
  /** How many of those cannot yield. */
  nny: number;
}

declare class LClosure {
  constructor(L: { l_G: GlobalState }, upvalueCount: number);
  /** From `id_counter`, so a later closure has a higher one. */
  readonly id: number;
  p: Proto;
  upvals: TValue[];
}
export type { LClosure, State };

/** A variable or function name, and its kind ("local", "method", ...). */
export interface Name {
  name: Uint8Array | string;
  funcname: Uint8Array;
}

/** What the patch calls. */
export const lhost: {
  /** Instructions left until `interrupt`. */
  fuel: number;
  maxCallDepth: number;
  interrupt(L: State): void;
  /** Whether the frame has returned. Undefined if nothing has run. */
  runCompiled(L: State, fetched: Instruction): boolean | undefined;
  tagOf(value: LuaValue): number;
  /** The values in `count` stack slots. */
  read(L: State, first: number, count: number): LuaValue[];
  /** May change the value that was read. */
  afterWholeRead(result: TValue, read: WholeRead): void;
  newTable(shape: Shape<LuaValue> | undefined): LuaTable;
  argTable(values: LuaValue[]): LuaTable;
  parseNumber(bytes: string): number | undefined;
  power(base: number, exponent: number): number;
  display(value: LuaValue): string;
  reserveConcat(length: number, longestPart: number): void;
  growStack(slots: number): void;
  /** Pushes the Lua value of a JS exception, or throws if Lua may not catch it. */
  pushError(L: State, thrown: unknown): void;
  stackOverflow(): Error;
  syntaxError(message: string): Error;
};

type FormatArgument = Uint8Array | string | number;

export const lobject: {
  TValue: new (type: number, value: LuaValue | null) => TValue;
  LClosure: typeof LClosure;
  luaO_pushfstring(L: State, format: Uint8Array, ...values: FormatArgument[]): string;
  luaO_str2num(numeral: Uint8Array, result: TValue): number;
};

export const ldebug: {
  funcnamefromcode(L: State, caller: CallInfo): Name | null;
  varinfo(L: State, operand: TValue): Name | null;
  luaG_addinfo(L: State, message: Uint8Array | string, source: TString, line: number): string;
  luaG_runerror(L: State, format: Uint8Array, ...values: FormatArgument[]): never;
  luaG_typeerror(L: State, operand: TValue, action: Uint8Array | string): never;
  luaG_concaterror(L: State, left: TValue, right: TValue): never;
  luaG_opinterror(L: State, left: TValue, right: TValue, action: Uint8Array): never;
  luaG_ordererror(L: State, left: TValue, right: TValue): never;
};

export const ldo: {
  luaD_call(L: State, func: number, results: number): void;
  luaD_callnoyield(L: State, func: number, results: number): void;
  luaD_checkstack(L: State, slots: number): void;
  luaD_pcall(L: State, run: () => void, data: null, oldTop: number, handler: 0): number;
  luaD_poscall(L: State, frame: CallInfo, first: number, count: number): boolean;
  luaD_precall(L: State, func: number, results: number): boolean;
  luaD_throw(L: State, status: number): never;
  lua_resume(L: State, from: State | undefined, argumentCount: number): number;
  /** Return its result at once. */
  lua_yieldk(L: State, results: number, context: unknown, next: Continuation | null): number;
};

export const lstate: {
  lua_State: typeof State;
  luaE_extendCI(L: State): CallInfo;
  CIST_LUA: number;
  CIST_TAIL: number;
  CIST_YPCALL: number;
};

export const ltm: { TMS: Record<string, number> };

export const lvm: {
  cvt2str(operand: TValue): boolean;
  tonumber(operand: TValue): number | false;
  luaV_execute(L: State): void;
  luaV_finishOp(L: State): void;
  luaV_gettable(L: State, table: TValue, key: TValue, result: number): void;
  luaV_lessthan(L: State, left: TValue, right: TValue): 0 | 1;
};

interface Input {
  zgetc(): number;
}

export const lzio: {
  ZIO: new (L: State, reader: () => Uint8Array | null, data: null) => Input;
  MBuffer: new () => object;
};

export const lparser: {
  Dyndata: new () => object;
  luaY_parser(
    L: State,
    input: Input,
    buffer: object,
    data: object,
    name: Uint8Array,
    firstByte: number,
  ): LClosure;
};

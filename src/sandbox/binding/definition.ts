// One definition of each Lua function drives the phase guard, the op budget, the editor stubs
// and the reference page.
import type { Call } from '../call/call.js';
import type { HostResult, LuaValue, Step } from '../lua/index.js';
import type { Phase } from '../call/phase.js';
import type { Args } from '../boundary/args.js';

/** Names and their LuaLS types, in order. `name?` is optional and `...` takes the rest. */
export type Fields = Readonly<Record<string, string>>;

export interface FunctionDefinition {
  readonly params: Fields;
  /** LuaLS types, separated by commas. Omitted: nothing. */
  readonly returns?: string;
  /** Elsewhere it raises, except while the manifest is read, where it does nothing. */
  readonly phases: readonly Phase[];
  /** Ops taken from the budget before it runs. Omitted: free. */
  readonly cost?: number;
  /** One line of Markdown. */
  readonly help: string;
  /**
   * One line of Lua, which `test/scripts/reference-examples.test.ts` runs. What it returns follows
   * `-->` as Lua values, and what it raises follows `--> error:`.
   */
  readonly example: string;
  run(call: Call, args: Args): HostResult | Step<HostResult>;
}

/** A table shape that parameters and results refer to by name. */
export interface ShapeDefinition {
  readonly help: string;
  /** Each field's LuaLS type and one line of help. */
  readonly fields: Readonly<Record<string, readonly [type: string, help: string]>>;
}

export interface Namespace {
  /** The global that holds it. */
  readonly name: string;
  readonly help: string;
  /** Not in ModulaCMS, so it gives way to a plugin that has its own global of this name. */
  readonly added?: boolean;
  readonly functions: Readonly<Record<string, FunctionDefinition>>;
  readonly constants?: Readonly<Record<string, { value: LuaValue; type: string; help: string }>>;
  readonly shapes?: Readonly<Record<string, ShapeDefinition>>;
}

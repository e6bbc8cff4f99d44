// JS functions that Lua can call.
import { ldo, type NativeFunction, type State } from '#fengari';
import { spend, throwIfAborted } from '../values/meter.js';
import type { Step } from './steps.js';
import { currentThread, push, pushAll, read } from './thread.js';
import { isTable, type LuaFunction, type LuaValue } from '../values/values.js';

/** An array is several results. */
export type HostResult = LuaValue | LuaValue[];
type Body = (args: LuaValue[]) => HostResult | Step<HostResult>;
type PlainBody = (args: LuaValue[]) => HostResult;

/**
 * The usual case of a function, for generated code to call with no frame and no array. It is given
 * the number of arguments and the first three. It raises no Lua error and calls no Lua: for
 * anything unusual it changes nothing and returns `null`, and the function itself is called.
 */
export type Quick = (count: number, a: LuaValue, b: LuaValue, c: LuaValue) => HostResult | null;

export interface LibraryFunction extends NativeFunction {
  readonly plain: PlainBody | undefined;
  readonly quick: Quick | undefined;
}

/** Nothing changes an array of results, so this one serves all. */
export const NO_RESULTS: LuaValue[] = [];

/** The engine cannot see what a binding does, so each call counts as this many instructions. */
const BINDING_WORK = 200;

export function isStep(result: HostResult | Step<HostResult>): result is Step<HostResult> {
  if (typeof result !== 'object' || Array.isArray(result)) return false;
  return (result as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'Generator';
}

function deliver(L: State, result: HostResult): number {
  throwIfAborted();
  if (!Array.isArray(result)) {
    push(L, result);
    return 1;
  }
  spend(result.length);
  pushAll(L, result);
  return result.length;
}

function advance(L: State, _status: number, step: unknown): number {
  const next = (step as Step<HostResult>).next();
  if (next.done) return deliver(L, next.value);
  currentThread().pause = { until: next.value };
  return ldo.lua_yieldk(L, 0, step, advance);
}

function native(body: Body, plain?: PlainBody, quick?: Quick): LibraryFunction {
  const run = (L: State): number => {
    const first = L.ci.funcOff + 1;
    const result = body(read(L, first, L.top - first));
    return isStep(result) ? advance(L, 0, result) : deliver(L, result);
  };
  run.plain = plain;
  run.quick = quick;
  return run;
}

/** A function of the standard library, which accounts for its own work and never yields. */
export function builtin(body: PlainBody, quick?: Quick): LuaFunction {
  return native(body, body, quick);
}

/** One that may suspend its task. */
export function suspending(body: (args: LuaValue[]) => Step<HostResult>): LuaFunction {
  return native(body);
}

export function builtins<Name extends string>(
  bodies: Readonly<Record<Name, PlainBody>>,
  quick: Readonly<Partial<Record<NoInfer<Name>, Quick>>> = {} as Record<Name, undefined>,
): Record<string, LuaFunction> {
  const names = Object.keys(bodies) as Name[];
  return Object.fromEntries(names.map((name) => [name, builtin(bodies[name], quick[name])]));
}

/** Safe to share between VMs. A thrown LuaError becomes a Lua error. */
export function hostFunction(body: Body): LuaFunction {
  return native((args) => {
    let work = BINDING_WORK;
    for (const arg of args) {
      if (typeof arg === 'string') work += arg.length >> 5;
      else if (isTable(arg)) work += arg.items.length + arg.fields.length;
    }
    spend(work);
    return body(args);
  });
}

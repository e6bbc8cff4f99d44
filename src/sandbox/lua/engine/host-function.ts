// JS functions that Lua can call.
import { ldo, type State } from '#fengari';
import { spend, throwIfAborted } from '../values/meter.js';
import type { Step } from './steps.js';
import { currentThread, push, pushAll, read } from './thread.js';
import { isTable, type LuaFunction, type LuaValue } from '../values/values.js';

/** An array is several results. */
export type HostResult = LuaValue | LuaValue[];
type Body = (args: LuaValue[]) => HostResult | Step<HostResult>;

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

/** A function of the standard library, which accounts for its own work. */
export function builtin(body: Body): LuaFunction {
  return (L) => {
    const first = L.ci.funcOff + 1;
    const result = body(read(L, first, L.top - first));
    return isStep(result) ? advance(L, 0, result) : deliver(L, result);
  };
}

export function builtins(bodies: Readonly<Record<string, Body>>): Record<string, LuaFunction> {
  return Object.fromEntries(Object.entries(bodies).map(([name, body]) => [name, builtin(body)]));
}

/** Safe to share between VMs. A thrown LuaError becomes a Lua error. */
export function hostFunction(body: Body): LuaFunction {
  return builtin((args) => {
    let work = BINDING_WORK;
    for (const arg of args) {
      if (typeof arg === 'string') work += arg.length >> 5;
      else if (isTable(arg)) work += arg.items.length + arg.fields.length;
    }
    spend(work);
    return body(args);
  });
}

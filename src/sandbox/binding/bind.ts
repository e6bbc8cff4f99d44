// Turns definitions into Lua functions. They are made once per lane and shared by its VMs.
import { now } from '../../protocol/clock.js';
import { cut } from '../../protocol/cut.js';
import type { Call } from '../call/call.js';
import {
  hostFunction,
  isStep,
  LuaError,
  readOnlyModule,
  toText,
  type HostResult,
  type LuaFunction,
  type LuaTable,
  type LuaValue,
  type Step,
} from '../lua/index.js';
import { MIGRATING, PHASE_WORDS, REGISTERING, type Phase } from '../call/phase.js';
import { Args } from '../boundary/args.js';
import type { FunctionDefinition, Namespace } from './definition.js';

const MAX_TRACED_OPS = 1000;

let current: Call | undefined;
const modules = new Map<Namespace, LuaTable>();
let globals: [string, LuaFunction][] | undefined;

/** Names the call whose Lua code is about to run. */
export function setCurrentCall(call: Call | undefined): void {
  current = call;
}

/** For code that Lua is calling. */
export function currentCall(): Call {
  if (current) return current;
  throw new LuaError('Lua code ran outside any call');
}

export function bindNamespace(namespace: Namespace): LuaTable {
  let module = modules.get(namespace);
  if (!module) {
    const members: Record<string, LuaValue> = {};
    for (const [name, { value }] of Object.entries(namespace.constants ?? {}))
      members[name] = value;
    for (const [name, definition] of Object.entries(namespace.functions)) {
      members[name] = bind(`${namespace.name}.${name}`, definition);
    }
    module = readOnlyModule(namespace.name, members);
    modules.set(namespace, module);
  }
  return module;
}

export function bindGlobals(definitions: Namespace['functions']): readonly [string, LuaFunction][] {
  return (globals ??= Object.entries(definitions).map(([name, definition]) => [
    name,
    bind(name, definition),
  ]));
}

/** Gives the values of a call the names that errors use for them. */
export function argsFor(
  name: string,
  { params }: FunctionDefinition,
): (values: LuaValue[]) => Args {
  let names: string[] | undefined;
  const label = (index: number): string => {
    const param = (names ??= Object.keys(params).map((key) => key.replace('?', '')))[index];
    return param === undefined || param === '...' ? `argument ${index + 1}` : param;
  };
  return (values) => new Args(name, values, label);
}

function bind(name: string, definition: FunctionDefinition): LuaFunction {
  const toArgs = argsFor(name, definition);
  return hostFunction((values) => {
    const call = current;
    if (!call) throw new LuaError(`${name} was called outside any call`);
    if (!definition.phases.includes(call.phase)) {
      if (call.phase === 'manifest') return [];
      throw new LuaError(
        `${name} is not allowed ${PHASE_WORDS[call.phase]}; ${advice(definition, call.phase)}`,
      );
    }
    const args = toArgs(values);
    if (!definition.cost) return definition.run(call, args);
    call.spend(definition.cost);
    return call.trace ? traced(call, definition, args) : definition.run(call, args);
  });
}

function advice({ phases }: FunctionDefinition, phase: Phase): string {
  if (phases === REGISTERING) return 'call it at module scope, the top level of init.lua';
  if (phases === MIGRATING) return 'call it in the function of a db.migration';
  if (phase === 'before_hook' && phases.includes('after_hook')) return 'move it to an after-hook';
  return `it works ${phases.map((allowed) => PHASE_WORDS[allowed]).join(', ')}`;
}

function* traced(call: Call, definition: FunctionDefinition, args: Args): Step<HostResult> {
  const [first] = args.values;
  const op = {
    name: args.caller,
    target: typeof first === 'string' ? toText(cut(first, 100)) : '',
  };
  const start = now();
  let error: string | undefined;
  try {
    const started = definition.run(call, args);
    const result = isStep(started) ? yield* started : started;
    const [value, message] = Array.isArray(result) ? result : [];
    if (value === undefined && typeof message === 'string') error = toText(message);
    return result;
  } catch (thrown) {
    error = thrown instanceof Error ? thrown.message : String(thrown);
    throw thrown;
  } finally {
    if (call.trace && call.trace.ops.length < MAX_TRACED_OPS) {
      call.trace.ops.push({
        ...op,
        ms: Math.round((now() - start) * 1000) / 1000,
        error: error && cut(error, 500),
      });
    }
  }
}

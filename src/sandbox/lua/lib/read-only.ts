// The tables that hold the host's API. All VMs of a lane share them, so nothing may write to one.
import { type Chunk, compileText, instantiate } from '../engine/compile.js';
import { builtin, suspending } from '../engine/host-function.js';
import { currentRealm } from '../engine/realm.js';
import { call, type Step } from '../engine/steps.js';
import { LuaError } from '../values/errors.js';
import { type LuaTable, newTable } from '../values/table.js';
import { isTable, type LuaValue } from '../values/values.js';
import { index } from './callbacks.js';

const moduleNames = new WeakMap<LuaTable, string>();
let readGlobal: Chunk | undefined;

export function isReadOnly(table: LuaTable): boolean {
  return table.metatable !== undefined && moduleNames.has(table);
}

/** For library functions that write without metamethods. */
export function refuseReadOnly(table: LuaTable): void {
  if (isReadOnly(table))
    throw new LuaError(`cannot modify read-only module '${moduleNames.get(table)}'`);
}

/**
 * What the global `name` would be without `module`. Penlight loads its own `text` and `url` when
 * `_G` is found to lack them, which with ours in place it never is.
 */
function* displaced(name: string, module: LuaTable): Step<LuaValue> {
  const { globals, offered } = currentRealm();
  if (!globals.metatable || offered.get(name) !== module) return undefined;
  const present = globals.get(name);
  globals.set(name, undefined);
  try {
    // Read by Lua code, since a metamethod may treat the host differently.
    readGlobal ??= compileText('local globals, name = ... return globals[name]', '[host]');
    return (yield* call(instantiate(readGlobal, globals), [globals, name]))[0];
  } catch (error) {
    // A strict `_G` raises for a name that it does not know.
    if (error instanceof LuaError) return undefined;
    throw error;
  } finally {
    globals.set(name, present);
  }
}

/** Writes raise, `pairs` is empty, `getmetatable` gives "protected". */
export function readOnlyModule(
  name: string,
  members: Readonly<Record<string, LuaValue>>,
): LuaTable {
  const module = newTable();
  moduleNames.set(module, name);
  const known = newTable(members);
  known.metatable = newTable({
    __index: suspending(function* ([, key]) {
      const other = yield* displaced(name, module);
      return isTable(other) && other !== module ? index(other, key) : undefined;
    }),
  });
  module.metatable = newTable({
    __index: known,
    __newindex: builtin(() => {
      refuseReadOnly(module);
      return [];
    }),
    __metatable: 'protected',
  });
  return module;
}

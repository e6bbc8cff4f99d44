// Finds and runs a plugin's modules.
import type { Args } from '../../boundary/args.js';
import { shown } from '../../boundary/shown.js';
import type { Call } from '../../call/call.js';
import type { PluginVm } from '../../call/plugin-vm.js';
import { modulePaths } from '../../call/sources.js';
import {
  call as callLua,
  isFunction,
  isTable,
  isTruthy,
  toText,
  type LuaValue,
  type Step,
} from '../../lua/index.js';

const LONGEST_NAME = 255;

/** The modules that each call is in the middle of loading. */
const loading = new WeakMap<Call, Set<string>>();

interface Loader {
  readonly run: LuaValue;
  /** False if this call supplied it, so that the module must end with the call too. */
  readonly lasts: boolean;
}

function pathsOf({ lua, sources }: PluginVm, name: string): string[] {
  const path = lua.package.table.get('path');
  return modulePaths(name, sources.label, typeof path === 'string' ? path : '');
}

/** In 5.1's order: `package.preload`, files, and then whatever is in `package.loaders`. */
function* findLoader(vm: PluginVm, name: string): Step<Loader | undefined> {
  const { realm, package: tables } = vm.lua;
  const preloaded = tables.preload.get(name);
  if (isFunction(preloaded)) return { run: preloaded, lasts: realm.lasts(tables.preload, name) };
  const file = pathsOf(vm, name).find((path) => vm.sources.has(path));
  if (file !== undefined) return { run: vm.loadFile(file), lasts: true };
  const keys: LuaValue[] = [];
  tables.loaders.forEach((_, key) => keys.push(key));
  for (const key of keys) {
    const [run] = yield* callLua(tables.loaders.get(key), [name]);
    if (isFunction(run)) return { run, lasts: realm.lasts(tables.loaders, key) };
  }
  return undefined;
}

function notFound(vm: PluginVm, name: string): string {
  const tried = pathsOf(vm, name).map((path) => `${vm.sources.label}/${path}`);
  const hint = isTable(vm.lua.globals.get(name))
    ? `. The global ${toText(name)} needs no require`
    : '';
  // Libraries look for 5.1's words to tell a missing module from a broken one.
  return `module '${toText(name)}' not found: ${tried.map((path) => `${path} does not exist`).join(', ')}${hint}`;
}

function* runLoader(vm: PluginVm, name: string, { run, lasts }: Loader): Step<LuaValue> {
  const { realm } = vm.lua;
  const keep = lasts ? realm.beginModule() : undefined;
  try {
    const [exported] = yield* callLua(run, [name]);
    realm.loaded.set(name, exported ?? realm.loaded.get(name) ?? true);
  } catch (error) {
    realm.loaded.set(name, undefined);
    throw error;
  }
  if (keep) vm.replacedGlobals.set(name, keep());
  return realm.loaded.get(name);
}

export function* requireModule(call: Call, args: Args): Step<LuaValue> {
  const { vm } = call;
  const name = args.string(0);
  const known = vm.lua.realm.loaded.get(name);
  if (isTruthy(known)) {
    for (const [global, value] of vm.replacedGlobals.get(name) ?? [])
      vm.lua.globals.set(global, value);
    return known;
  }
  if (name.length > LONGEST_NAME)
    throw args.error(`${shown(name)} is longer than ${LONGEST_NAME} bytes`);
  if (/\.\.|[/\\]/.test(name))
    throw args.error(`${shown(name)} may not hold "..", "/" or "\\"; lib/a/b.lua is "a.b"`);
  const library = vm.lua.libraries.get(name);
  const pending = loading.get(call) ?? new Set<string>();
  if (pending.has(name)) {
    // A file that stands in for a standard library may build on it.
    if (library) return library;
    throw args.error(`${shown(name)} requires itself, directly or through another module`);
  }
  loading.set(call, pending.add(name));
  try {
    const loader = yield* findLoader(vm, name);
    if (loader) return yield* runLoader(vm, name, loader);
    if (library) return library;
    throw args.error(notFound(vm, name));
  } finally {
    pending.delete(name);
  }
}

// `package` and 5.1's `module`. The embedder supplies `require`, since it has the files.
import { builtins, suspending } from '../../engine/host-function.js';
import { currentRealm, type Realm } from '../../engine/realm.js';
import { call, type Step } from '../../engine/steps.js';
import { LuaError } from '../../values/errors.js';
import { LuaTable } from '../../values/table.js';
import { isTable, type LuaValue } from '../../values/values.js';
import { type Args, badArgument, stringAt, writableAt } from '../arguments.js';
import { closureAtLevel } from '../environments.js';
import { isReadOnly, refuseReadOnly } from '../read-only.js';
import { failing } from './refusals.js';

const LONGEST_NAME = 255;

/** The table at the dotted `name` among the globals, made if need be. */
function globalTable(realm: Realm, name: string): LuaTable {
  let table = realm.globals;
  for (const key of name.split('.')) {
    let next = table.get(key);
    if (isTable(next) && isReadOnly(next)) {
      // A library that is named after an API module is known only to `require`.
      if (table !== realm.globals || realm.offered.get(key) !== next) return new LuaTable();
      next = undefined;
    }
    if (next === undefined) table.set(key, (next = new LuaTable()));
    if (!isTable(next)) throw badArgument(0, 'the name is taken by a global that is no table');
    table = next;
  }
  return table;
}

function* declareModule(args: Args): Step<[]> {
  const realm = currentRealm();
  const name = stringAt(args, 0);
  if (name.length > LONGEST_NAME) throw badArgument(0, `name longer than ${LONGEST_NAME} bytes`);
  const caller = closureAtLevel(1);
  if (!caller) throw new LuaError("'module' not called from a Lua function");
  const known = realm.loaded.get(name);
  const table = isTable(known) ? known : globalTable(realm, name);
  refuseReadOnly(table);
  realm.loaded.set(name, table);
  if (table.get('_NAME') === undefined) {
    table.set('_M', table);
    table.set('_NAME', name);
    table.set('_PACKAGE', name.slice(0, name.lastIndexOf('.') + 1));
  }
  realm.setEnvironment(caller, table);
  for (const option of args.slice(1)) yield* call(option, [table]);
  return [];
}

function seeall(args: Args): [] {
  const metatable = (writableAt(args, 0).metatable ??= new LuaTable());
  refuseReadOnly(metatable);
  metatable.set('__index', currentRealm().globals);
  return [];
}

export const moduleLibrary: Readonly<Record<string, LuaValue>> = {
  module: suspending(declareModule),
};

export const packageLibrary: Readonly<Record<string, LuaValue>> = {
  config: '/\n;\n?\n!\n-',
  cpath: '',
  loadlib: failing('package.loadlib', 'a plugin can use only libraries written in Lua'),
  path: 'lib/?.lua;lib/?/init.lua',
  ...builtins({ seeall }),
};

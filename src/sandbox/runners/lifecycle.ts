import type { LoadResult, ManifestCall, ModuleCall, ResultOf } from '../../protocol/calls.js';
import type { SyntaxCall } from '../../protocol/testing.js';
import { highest } from '../../storage/query/state.js';
import { installApi } from '../api/namespaces.js';
import { LoadError, toFailure } from '../boundary/failure.js';
import type { Call } from '../call/call.js';
import type { PluginVm } from '../call/plugin-vm.js';
import { breakage } from '../data/schema/drift.js';
import type { DataStore } from '../data/session.js';
import {
  call as callLua,
  compile,
  encodeJson,
  isFunction,
  LuaError,
  toText,
  type Step,
} from '../lua/index.js';
import {
  declaredMigrations,
  mustMigrate,
  recordLoad,
  requireKnownData,
  withHint,
} from './migrations.js';

const MAX_MANIFEST_BYTES = 64 * 1024;

/** Installs the API and runs `init.lua`. */
export function* runModuleScope(vm: PluginVm): Step<void> {
  installApi(vm);
  yield* vm.runFile('init.lua');
  vm.keepGlobals();
}

export function* runManifest({ vm }: Call): Step<ResultOf<ManifestCall>> {
  let hasInit: boolean | undefined;
  try {
    yield* runModuleScope(vm);
    hasInit = isFunction(vm.lua.globals.get('on_init'));
  } catch (error) {
    // Code that needs a real `db` or `settings` may fail on the stubs. If it is really at fault,
    // it fails again when the plugin loads.
    if (!(error instanceof LuaError) || vm.lua.globals.get('plugin_info') === undefined)
      throw error;
  }
  const info = encodeJson(vm.lua.globals.get('plugin_info'));
  if (info.length > MAX_MANIFEST_BYTES) throw new LuaError('plugin_info is larger than 64 KiB');
  return { info: JSON.parse(toText(info)), hasInit };
}

// eslint-disable-next-line require-yield -- a step, so that it runs under the call's limits
export function* runSyntax({ setup }: Call, { file }: SyntaxCall): Step<null> {
  compile(setup.files[file] ?? '', `${setup.plugin}/${file}`);
  return null;
}

export function* runModule(call: Call): Step<ResultOf<ModuleCall>> {
  const { load } = call.data;
  try {
    yield* runModuleScope(call.vm);
  } catch (error) {
    if (!load || !(error instanceof LuaError) || toFailure(error).kind === 'database') throw error;
    // It may have failed only because the data is not yet in the shape that it expects.
    if (yield* mustMigrate(call, load)) return 'migrate';
    throw withHint(call, load, error);
  }
  if (!load) return null;
  if (yield* mustMigrate(call, load)) return 'migrate';
  requireKnownData(call, load);
  return null;
}

export function* runInit(call: Call, store: DataStore): Step<LoadResult> {
  const { vm } = call;
  const { load } = call.data;
  if (!load) throw new Error('on_init runs only while a plugin loads');
  const onInit = vm.lua.globals.get('on_init');
  try {
    if (isFunction(onInit)) yield* callLua(onInit, []);
  } finally {
    // This may have been the first use of the data, and a failure only the result of its shape.
    requireKnownData(call, load);
  }
  const { drift } = store;
  const message = load.options.strict ? breakage(drift) : undefined;
  if (message) throw new LoadError({ kind: 'fault', message });
  yield* recordLoad(call, load);
  yield* call.data.commit(call);
  const migration = (store.migration = highest(declaredMigrations(call)));
  vm.keepGlobals();
  return {
    registrations: vm.registrations,
    hasShutdown: isFunction(vm.lua.globals.get('on_shutdown')),
    drift,
    migration,
    migrated: load.migrated,
    changes: load.changes,
  };
}

export function* runShutdown({ vm }: Call): Step<null> {
  const onShutdown = vm.lua.globals.get('on_shutdown');
  if (isFunction(onShutdown)) yield* callLua(onShutdown, []);
  return null;
}

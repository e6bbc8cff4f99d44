import type { LoadResult, ManifestCall, ResultOf } from '../../protocol/calls.js';
import type { SyntaxCall } from '../../protocol/testing.js';
import { installApi } from '../api/namespaces.js';
import type { Call } from '../call/call.js';
import type { PluginVm } from '../call/plugin-vm.js';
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

const MAX_MANIFEST_BYTES = 64 * 1024;

/** Installs the API and runs `init.lua`. */
export function* runModuleScope(vm: PluginVm): Step<void> {
  installApi(vm);
  yield* vm.runFile('init.lua');
  vm.keepGlobals();
}

export function* runManifest({ vm }: Call): Step<ResultOf<ManifestCall>> {
  try {
    yield* runModuleScope(vm);
  } catch (error) {
    // Code that needs a real `db` or `settings` may fail on the stubs. If it is really at fault,
    // it fails again when the plugin loads.
    if (!(error instanceof LuaError) || vm.lua.globals.get('plugin_info') === undefined)
      throw error;
  }
  const info = encodeJson(vm.lua.globals.get('plugin_info'));
  if (info.length > MAX_MANIFEST_BYTES) throw new LuaError('plugin_info is larger than 64 KiB');
  return { info: JSON.parse(toText(info)), hasInit: isFunction(vm.lua.globals.get('on_init')) };
}

// eslint-disable-next-line require-yield -- a step, so that it runs under the call's limits
export function* runSyntax({ setup }: Call, { file }: SyntaxCall): Step<null> {
  compile(setup.files[file] ?? '', `${setup.plugin}/${file}`);
  return null;
}

export function* runModule({ vm }: Call): Step<null> {
  yield* runModuleScope(vm);
  return null;
}

export function* runInit(call: Call, store: DataStore): Step<LoadResult> {
  const { vm } = call;
  const onInit = vm.lua.globals.get('on_init');
  if (isFunction(onInit)) yield* callLua(onInit, []);
  yield* call.data.commit(call);
  vm.keepGlobals();
  return {
    registrations: vm.registrations,
    hasShutdown: isFunction(vm.lua.globals.get('on_shutdown')),
    drift: store.drift,
  };
}

export function* runShutdown({ vm }: Call): Step<null> {
  const onShutdown = vm.lua.globals.get('on_shutdown');
  if (isFunction(onShutdown)) yield* callLua(onShutdown, []);
  return null;
}

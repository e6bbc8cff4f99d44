import { errorInTest } from '../../protocol/test-error.js';
import type { TestCall, TestResult } from '../../protocol/testing.js';
import { installApi } from '../api/namespaces.js';
import { bindNamespace } from '../binding/bind.js';
import { test } from './namespace.js';
import type { Call } from '../call/call.js';
import { toFailure } from '../boundary/failure.js';
import {
  call as callLua,
  isFunction,
  LuaError,
  toBytes,
  toText,
  type LuaValue,
  type Step,
} from '../lua/index.js';
import type { PluginVm } from '../call/plugin-vm.js';
import { recordFailure, testState, type Fixtures } from './test-state.js';

interface LoadedFile extends Fixtures {
  readonly file: string;
  readonly vm: PluginVm;
  /** Its top level stored data or drove the plugin, which each test's new plugin needs again. */
  readonly reachedOut: boolean;
}

/** It outlives the lane's setup, so that the tests of a file share its variables. */
let kept: LoadedFile | undefined;

/** The VM that the file's last test ran on, if the next may go on with it. */
export function keptVm({ file, name }: TestCall): PluginVm | undefined {
  return name !== undefined && kept?.file === file && !kept.reachedOut ? kept.vm : undefined;
}

export function* runTest(call: Call, { file, name }: TestCall): Step<TestResult> {
  const { globals } = call.vm.lua;
  const earlier = kept?.vm === call.vm ? kept : undefined;
  // A test that runs out of time or memory leaves nothing for the next.
  kept = undefined;
  const loaded = earlier ?? (yield* load(call, file));

  const names: string[] = [];
  globals.forEach((value, key) => {
    if (typeof key === 'string' && key.startsWith('test_') && isFunction(value))
      names.push(toText(key));
  });
  const state = Object.assign(testState(call), { setup: loaded.setup, teardown: loaded.teardown });
  if (name !== undefined) {
    const ready = !state.setup || (yield* attempt(call, file, state.setup));
    if (ready) yield* attempt(call, file, globals.get(toBytes(name)));
    if (state.teardown) yield* attempt(call, file, state.teardown);
  }
  kept = loaded;
  return { names: names.sort(), assertions: state.assertions };
}

function* load(call: Call, file: string): Step<LoadedFile> {
  const { vm } = call;
  installApi(vm);
  vm.lua.globals.set(test.name, bindNamespace(test));
  yield* vm.runFile(file);
  const { setup, teardown, askedHost, failures } = testState(call);
  return { file, vm, setup, teardown, reachedOut: askedHost || failures > 0 || call.data.used };
}

/** False if `body` raised. */
function* attempt(call: Call, file: string, body: LuaValue): Step<boolean> {
  try {
    yield* callLua(body, []);
    return true;
  } catch (error) {
    if (!(error instanceof LuaError)) throw error;
    recordFailure(call, errorInTest(file, toFailure(error)));
    return false;
  }
}

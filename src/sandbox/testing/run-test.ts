import { errorInTest } from '../../protocol/test-error.js';
import type { TestCall, TestResult } from '../../protocol/testing.js';
import { bindNamespace } from '../api/bind.js';
import { test } from '../api/test.js';
import type { Call } from '../call.js';
import { toFailure } from '../failure.js';
import {
  call as callLua,
  isFunction,
  LuaError,
  toBytes,
  toText,
  type LuaValue,
  type Step,
} from '../lua/index.js';
import { recordFailure, testState } from './test-state.js';

export function* runTest(call: Call, { file, name }: TestCall): Step<TestResult> {
  const { globals } = call.vm.lua;
  call.vm.installApi();
  globals.set(test.name, bindNamespace(test));
  yield* call.vm.runFile(file);

  const names: string[] = [];
  globals.forEach((value, key) => {
    if (typeof key === 'string' && key.startsWith('test_') && isFunction(value))
      names.push(toText(key));
  });
  const state = testState(call);
  if (name !== undefined) {
    const ready = !state.setup || (yield* attempt(call, file, state.setup));
    if (ready) yield* attempt(call, file, globals.get(toBytes(name)));
    if (state.teardown) yield* attempt(call, file, state.teardown);
  }
  return { names: names.sort(), assertions: state.assertions };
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

import type { TestFailure } from '../../protocol/testing.js';
import type { Call } from '../call/call.js';
import type { LuaFunction } from '../lua/index.js';

/** Later ones are left out of the report. */
const MAX_FAILURES = 100;

export interface Fixtures {
  setup?: LuaFunction;
  teardown?: LuaFunction;
}

interface TestState extends Fixtures {
  assertions: number;
  failures: number;
  askedHost: boolean;
}

const states = new WeakMap<Call, TestState>();

/** What the running test has done so far. */
export function testState(call: Call): TestState {
  const state = states.get(call) ?? { assertions: 0, failures: 0, askedHost: false };
  states.set(call, state);
  return state;
}

export function recordFailure(call: Call, failure: TestFailure): void {
  if (++testState(call).failures > MAX_FAILURES) return;
  void call.ask({ kind: 'test', action: 'fail', input: failure });
}

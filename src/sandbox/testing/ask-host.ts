import type { TestAction, TestActions } from '../../protocol/testing.js';
import type { Args } from '../boundary/args.js';
import type { Call } from '../call/call.js';
import { requireWait, wait, type Step } from '../lua/index.js';
import { testState } from './test-state.js';

/** Has the test runner do something, and raises what it refuses. */
export function* askHost<Action extends TestAction>(
  call: Call,
  args: Args,
  action: Action,
  input: TestActions[Action][0],
): Step<TestActions[Action][1]> {
  requireWait('the test runner');
  testState(call).askedHost = true;
  const answer = yield* wait(call.ask({ kind: 'test', action, input }));
  if ('error' in answer) throw args.error(answer.error);
  return answer.output as TestActions[Action][1];
}

/** As `askHost`, for an action that runs the plugin's code. */
export function drivePlugin<Action extends TestAction>(
  call: Call,
  args: Args,
  action: Action,
  input: TestActions[Action][0],
): Step<TestActions[Action][1]> {
  if (!call.data.transaction) return askHost(call, args, action, input);
  throw args.error('not allowed inside db.transaction, whose lock the plugin would wait for');
}

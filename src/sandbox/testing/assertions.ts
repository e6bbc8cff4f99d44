import type { TestFailure } from '../../protocol/testing.js';
import type { Args } from '../boundary/args.js';
import type { Fields, FunctionDefinition, Namespace } from '../binding/definition.js';
import type { Call } from '../call/call.js';
import {
  call as callLua,
  display,
  LuaError,
  toBytes,
  toText,
  where,
  type LuaValue,
} from '../lua/index.js';
import { TESTING } from '../call/phase.js';
import { difference, showValue } from './compare.js';
import { recordFailure, testState } from './test-state.js';

const MAX_MESSAGE_BYTES = 1000;

type Mismatch = Pick<TestFailure, 'message' | 'expected' | 'actual'>;

/** Counts an assertion, and records it unless it held. `note` is the author's own message. */
function conclude(call: Call, line: number, note: LuaValue, mismatch: Mismatch | false): boolean {
  testState(call).assertions++;
  if (!mismatch) return true;
  const prefix = note === undefined ? '' : `${toText(display(note).slice(0, MAX_MESSAGE_BYTES))}: `;
  recordFailure(call, { ...mismatch, message: prefix + mismatch.message, line });
  return false;
}

function assertion(
  params: Fields,
  help: string,
  example: string,
  check: (args: Args) => Mismatch | false,
): FunctionDefinition {
  return {
    params: { ...params, 'message?': 'string' },
    returns: 'boolean',
    phases: TESTING,
    help,
    example,
    run: (call, args) =>
      conclude(call, where()?.line ?? 0, args.value(Object.keys(params).length), check(args)),
  };
}

function wanted(args: Args, expected: string, actual: LuaValue, detail = ''): Mismatch {
  return { message: `${args.caller} failed${detail}`, expected, actual: showValue(actual) };
}

export const ASSERTIONS: Namespace['functions'] = {
  assert: assertion(
    { value: 'any' },
    'The value is neither nil nor false. Like every assertion it tells whether it held, and the test goes on either way.',
    'test.assert(db.exists("notes"), "there are notes") --> true',
    (args) =>
      (args.value(0) ?? false) === false && wanted(args, 'neither nil nor false', args.value(0)),
  ),
  assert_eq: assertion(
    { expected: 'any', actual: 'any' },
    'The two are equal. Tables are compared by their contents, at any depth.',
    'test.assert_eq({ "visits" }, kv.keys()) --> true',
    (args) => {
      const [expected, actual] = args.values;
      const path = difference(expected, actual);
      return path !== undefined && wanted(args, showValue(expected), actual, path && ` at ${path}`);
    },
  ),
  assert_neq: assertion(
    { a: 'any', b: 'any' },
    'The two differ in their contents.',
    'test.assert_neq(db.ulid(), db.ulid()) --> true',
    (args) => {
      const [a, b] = args.values;
      return difference(a, b) === undefined && wanted(args, `anything but ${showValue(a)}`, b);
    },
  ),
  assert_nil: assertion(
    { value: 'any' },
    'The value is nil.',
    'test.assert_nil(kv.get("missing")) --> true',
    (args) => args.has(0) && wanted(args, 'nil', args.value(0)),
  ),
  assert_not_nil: assertion(
    { value: 'any' },
    'The value is not nil.',
    'test.assert_not_nil(kv.get("visits")) --> true',
    (args) => !args.has(0) && wanted(args, 'anything but nil', undefined),
  ),
  assert_contains: assertion(
    { text: 'string|nil', part: 'string' },
    'The text holds `part`, which is not a pattern.',
    'test.assert_contains("title is required", "title") --> true',
    (args) => {
      const [text, part] = [args.value(0), args.string(1)];
      const isText = typeof text === 'string' || typeof text === 'number';
      if (isText && display(text).includes(part)) return false;
      return wanted(args, `a string that holds ${showValue(part)}`, text);
    },
  ),
  assert_error: {
    params: { fn: 'fun()', 'part?': 'string', 'message?': 'string' },
    returns: 'boolean',
    phases: TESTING,
    help: 'Calling `fn` raises an error, whose text holds `part` if that is given.',
    example: 'test.assert_error(function() json.decode("{") end, "invalid JSON") --> true',
    *run(call, args) {
      const [body, part, line] = [args.fn(0), args.string(1, ''), where()?.line ?? 0];
      let raised: string | undefined;
      try {
        yield* callLua(body, []);
      } catch (error) {
        if (!(error instanceof LuaError)) throw error;
        raised = toBytes(error.message);
      }
      const mismatch = !raised?.includes(part) && {
        message: 'test.assert_error failed',
        expected: part === '' ? 'an error' : `an error that holds ${showValue(part)}`,
        actual: raised === undefined ? 'no error' : showValue(raised),
      };
      return conclude(call, line, args.value(2), mismatch);
    },
  },
};

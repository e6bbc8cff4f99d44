import { HOOK_EVENTS } from '../../protocol/registrations.js';
import { fromJs, toJs, toText } from '../lua/index.js';
import { TESTING } from '../call/phase.js';
import { drivePlugin } from './ask-host.js';
import { ASSERTIONS } from './assertions.js';
import { HTTP_FUNCTIONS, HTTP_SHAPES } from './http-messages.js';
import { testState } from './test-state.js';
import { UI_FUNCTIONS, UI_SHAPES } from './ui-functions.js';
import type { Args } from '../boundary/args.js';
import type { FunctionDefinition, Namespace } from '../binding/definition.js';

function fixture(name: 'setup' | 'teardown', help: string, example: string): FunctionDefinition {
  return {
    params: { fn: 'fun()' },
    phases: TESTING,
    help,
    example,
    run(call, args) {
      testState(call)[name] = args.fn(0);
      return [];
    },
  };
}

function fieldsAt(args: Args, index: number): Record<string, unknown> {
  const data = toJs(args.table(index)) as object;
  if (Array.isArray(data) && data.length > 0)
    throw args.wrongType(index, 'a table with named fields');
  return { ...data };
}

/** Only the VMs of `modula plugin test` get this one. */
export const test: Namespace = {
  name: 'test',
  help: 'Only in `test/*.test.lua`, whose global `test_*` functions `modula plugin test` runs. Each test gets a freshly loaded plugin with no data.',
  functions: {
    ...ASSERTIONS,
    setup: fixture(
      'setup',
      "Runs `fn` before each of the file's tests. The last call wins.",
      'test.setup(function() kv.set("visits", 41) end)',
    ),
    teardown: fixture(
      'teardown',
      "Runs `fn` after each of the file's tests, even one that raised. The last call wins.",
      'test.teardown(function() test.assert_nil(kv.get("lost")) end)',
    ),
    ...HTTP_FUNCTIONS,
    ...UI_FUNCTIONS,
    fire_hook: {
      params: {
        event: HOOK_EVENTS.map((event) => `"${event}"`).join('|'),
        table: 'string',
        'data?': 'table<string, any>',
        'state?': 'table<string, any>',
      },
      returns: 'any, any, any',
      phases: TESTING,
      help: 'Runs the hooks of one event and waits for them. Before a write it gives `nil, row` with the edits that were kept, or `err, nil, {code, message, details}`. After a write it gives nil, and then the error of a hook that failed on its last retry. `before_read` gives `response, state, err`, and `after_read` takes that state and gives `headers, err`, and then the edited content if a hook has `writes`.',
      example:
        'select(2, test.fire_hook("before_create", "content_data", { title = "News" })).slug --> "news"',
      *run(call, args) {
        const results = yield* drivePlugin(call, args, 'fireHook', {
          event: args.oneOf(0, HOOK_EVENTS),
          table: toText(args.string(1)),
          data: args.has(2) ? fieldsAt(args, 2) : {},
          state: args.has(3) ? fieldsAt(args, 3) : undefined,
        });
        return results.map((result) => fromJs(result));
      },
    },
    fire_job: {
      params: { name: 'string' },
      returns: 'string?',
      phases: TESTING,
      help: 'Runs a job and waits for it. Gives nil, or the error if it failed. In a test no job runs on its schedule.',
      example: 'test.fire_job("tidy") --> nil',
      *run(call, args) {
        const error = yield* drivePlugin(
          call,
          args,
          'fireJob',
          toText(args.string(0).slice(0, 80)),
        );
        return [fromJs(error ?? undefined)];
      },
    },
    run_tasks: {
      params: { 'later?': 'number' },
      returns: 'integer, string?',
      phases: TESTING,
      help: 'Runs the tasks that are due, and those that they enqueue, with their retries at once. With `later`, as if that many seconds had passed. Gives how many succeeded, and the error of the first that failed for good. In a test no task runs by itself.',
      example: 'test.run_tasks() --> 0',
      *run(call, args) {
        const laterMs = Math.min(Math.max(0, args.number(0, 0)), 2 ** 32) * 1000;
        const [succeeded, error] = yield* drivePlugin(call, args, 'runTasks', laterMs);
        return [succeeded, fromJs(error ?? undefined)];
      },
    },
    settings: {
      params: { values: 'table<string, any>' },
      phases: TESTING,
      help: 'Reloads the plugin with these settings on top of its present ones, until the test ends. `json.null` unsets one. Stored data stays. It raises if the plugin does not load.',
      example: 'test.settings({ page_size = 5 })',
      *run(call, args) {
        const values = yield* drivePlugin(call, args, 'settings', fieldsAt(args, 0));
        // So that a module which the test requires reads the same values as the plugin.
        Object.assign(call.setup.settings, values);
        return [];
      },
    },
  },
  shapes: { ...HTTP_SHAPES, ...UI_SHAPES },
};

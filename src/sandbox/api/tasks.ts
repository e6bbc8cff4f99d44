import type { Namespace } from '../binding/definition.js';
import type { Args, Options } from '../boundary/args.js';
import { shown } from '../boundary/shown.js';
import type { Call } from '../call/call.js';
import { REGISTERING, STORING } from '../call/phase.js';
import { raising } from '../data/attempt.js';
import { MAX_KEY_BYTES } from '../data/kv/limits.js';
import { toStoredText } from '../data/stored-text.js';
import { MAX_TASK_BYTES, TaskQueue } from '../data/task-queue.js';
import { display, isFunction, type HostResult, type Step } from '../lua/index.js';
import { workName } from './cron.js';
import { described, DESCRIPTION_FIELD } from './description.js';

const MAX_TASKS = 20;
const MAX_RETRIES = 20;
const RETRIES = 3;
const MAX_DELAY_DAYS = 366;

/** The key of a task's function among a VM's handlers. */
export function taskKey(name: string): string {
  return `task ${name}`;
}

function define(call: Call, args: Args): [] {
  const { vm } = call;
  const name = workName(args);
  const handler = args.fn(1);
  const options = args.options(2).only('retries', 'description');
  const retries = options.whole('retries', [0, MAX_RETRIES], RETRIES);
  const defined = (vm.registrations.tasks ??= []);
  if (vm.handlers.has(taskKey(name))) throw args.error(`there is a task "${name}" already`);
  if (defined.length >= MAX_TASKS) throw args.error(`more than ${MAX_TASKS} tasks`);
  defined.push({ name, retries, ...described(call, options) });
  vm.handlers.set(taskKey(name), handler);
  return [];
}

function* enqueue(call: Call, args: Args): Step<HostResult> {
  const name = workName(args);
  // A test's VM has not run the plugin's module scope.
  if (call.phase !== 'test' && !call.vm.handlers.has(taskKey(name)))
    throw args.error(`there is no task ${shown(name)}; add it with tasks.define`);
  const data = args.value(1);
  if (isFunction(data)) throw args.wrongType(1, 'a JSON value');
  const options = args.options(2).only('delay', 'key');
  const task = {
    name,
    data,
    key: keyOf(call, options),
    delayMs: delayOf(options),
    depth: call.depth,
  };
  call.enqueued = true;
  return yield* new TaskQueue(call).add(task, call.setup.limits.maxTasks);
}

function keyOf(call: Call, options: Options): string | null {
  if (!options.has('key')) return null;
  const key = options.string('key');
  if (key.length > 0 && key.length <= MAX_KEY_BYTES) return toStoredText(key, call.meter);
  throw options.error(`key must have 1 to ${MAX_KEY_BYTES} bytes, got ${key.length}`);
}

/** A negative one is what `when - time.now()` gives for a time that has passed. */
function delayOf(options: Options): number {
  const seconds = options.number('delay', 0);
  if (seconds <= MAX_DELAY_DAYS * 86_400) return Math.max(0, seconds * 1000);
  throw options.error(`delay is in seconds, up to ${MAX_DELAY_DAYS} days; got ${display(seconds)}`);
}

export const tasks: Namespace = {
  name: 'tasks',
  added: true,
  help: 'Work that is stored first and done in the background, so that it outlasts the call and a restart. Each task needs approval before it runs.',
  functions: {
    define: {
      params: {
        name: 'string',
        handler: 'fun(data: any, info: tasks.Info)',
        'options?': 'tasks.Options',
      },
      phases: REGISTERING,
      help: `Adds a kind of task, up to ${MAX_TASKS}. Each run has the timeout and budget of a route. After a crash a task may run twice, so make it safe to repeat.`,
      example:
        'tasks.define("forget", function(data) kv.del(data.key) end, { description = "Removes a key" })',
      run: define,
    },
    enqueue: {
      params: { name: 'string', 'data?': 'any', 'options?': 'tasks.EnqueueOptions' },
      returns: 'string',
      // Module scope runs again for each VM.
      phases: STORING.filter((phase) => phase !== 'module'),
      cost: 1,
      help: `Stores a task with up to ${MAX_TASK_BYTES / 1024} KiB of JSON data, and returns its id. Inside \`db.transaction\` it runs only if that commits. It raises at \`plugin_max_tasks\`.`,
      example: '#tasks.enqueue("forget", { key = "visits" }, { delay = 60 }) --> 26',
      run: raising('write', enqueue),
    },
  },
  shapes: {
    'tasks.Options': {
      help: 'Options of a kind of task.',
      fields: {
        'retries?': [
          'integer',
          `How often it is tried again after an error or a timeout, up to ${MAX_RETRIES}: after 1 s, doubling to 5 minutes. ${RETRIES} if omitted.`,
        ],
        ...DESCRIPTION_FIELD,
      },
    },
    'tasks.EnqueueOptions': {
      help: 'Options of one task.',
      fields: {
        'delay?': ['number', `Seconds before it may start, up to ${MAX_DELAY_DAYS} days.`],
        'key?': [
          'string',
          'If a task with this name and key has not started yet, none is added: that one gets the new data, and the earlier of the two times. Tasks with one key never run at once.',
        ],
      },
    },
    'tasks.Info': {
      help: 'What a task is told about itself.',
      fields: {
        id: ['string', 'The same on every try.'],
        'key?': ['string', 'As it was given.'],
        attempt: ['integer', '1, and one more after each error or timeout.'],
      },
    },
  },
};

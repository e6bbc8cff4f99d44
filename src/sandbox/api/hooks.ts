import { FIELD_NAME, TABLE_OR_ALL } from '../../protocol/names.js';
import {
  HOOK_EVENTS,
  isDeferred,
  isRead,
  type HookEvent,
  type HookSpec,
} from '../../protocol/registrations.js';
import type { Call } from '../call/call.js';
import { refusalError } from '../boundary/error-values.js';
import { isTable } from '../lua/index.js';
import { REGISTERING } from '../call/phase.js';
import type { Args, Options } from '../boundary/args.js';
import type { Namespace } from '../binding/definition.js';
import { described, DESCRIPTION_FIELD } from './description.js';

const MAX_HOOKS = 50;
const MAX_WRITES = 64;
const MAX_RETRIES = 20;
const OF_THE_REQUEST = ['headers', 'query', 'client_ip'];

function on(call: Call, args: Args): [] {
  const { vm } = call;
  const event = args.oneOf(0, HOOK_EVENTS);
  const table = args.string(1);
  if (!TABLE_OR_ALL.test(table)) throw args.error('table must be the name of a table, or "*"');
  if (table === '*' && isRead(event)) throw args.error(`${event} needs a table name, not "*"`);
  const handler = args.fn(2);

  const { hooks } = vm.registrations;
  if (hooks.length >= MAX_HOOKS) throw args.error(`more than ${MAX_HOOKS} hooks`);
  const earlier = hooks.filter((hook) => hook.event === event && hook.table === table).length;
  const key = `${event}:${table}:${earlier + 1}`;
  // The fields stay strict: a `fail` or `writes` that was ignored would weaken the hook.
  const options = (isTable(args.value(3)) ? args : args.lenient(call)).options(3);
  hooks.push({ key, event, table, ...hookOptions(event, options), ...described(call, options) });
  vm.handlers.set(key, handler);
  return [];
}

function hookOptions(
  event: HookEvent,
  options: Options,
): Omit<HookSpec, 'key' | 'event' | 'table'> {
  const deferred = isDeferred(event);
  const writes = options.list('writes', MAX_WRITES).map((items, index) => items.string(index));
  if (writes.some((field) => !FIELD_NAME.test(field)))
    throw options.error('writes must list field names');
  if (writes.length > 0 && !/^(before_(create|update|publish|archive)|after_read)$/.test(event)) {
    throw options.error(
      `writes has no effect on ${event}; only a hook before a row is stored, or after_read, can change it`,
    );
  }
  const taken = event === 'after_read' && writes.find((field) => OF_THE_REQUEST.includes(field));
  if (taken) throw options.error(`writes cannot list ${taken}, which in a read is the request's`);
  const fail = options.oneOf('fail', ['open', 'closed'], 'open');
  const retries = options.whole('retries', [0, MAX_RETRIES], 0);
  if (retries > 0 && !deferred)
    throw options.error(`retries has no effect on ${event}; it is for hooks after a write`);
  const onCreate = options.flag('on_create');
  if (onCreate && !event.endsWith('_publish'))
    throw options.error(`on_create has no effect on ${event}; it is for publish hooks`);
  const priority = options.value('priority');
  return {
    priority:
      typeof priority === 'number' ? Math.min(1000, Math.max(1, Math.trunc(priority) || 1)) : 100,
    writes: [...new Set(writes)].sort(),
    failClosed: fail === 'closed',
    retries,
    ...(onCreate && { onCreate }),
  };
}

export const hooks: Namespace = {
  name: 'hooks',
  help: "Code that runs around the CMS's writes and reads. Each event and table needs approval before it fires.",
  functions: {
    on: {
      params: {
        event: HOOK_EVENTS.map((event) => `"${event}"`).join('|'),
        table: 'string',
        handler: 'fun(data: hooks.Data): any',
        'options?': 'hooks.Options',
      },
      phases: REGISTERING,
      help: `Adds a hook, up to ${MAX_HOOKS}. The table \`"*"\` matches all, for write events only.`,
      example:
        'hooks.on("before_create", "content_data", function(page) page.slug = text.slug(page.title) end, { writes = { "slug" } })',
      run: on,
    },
    reject: {
      params: { message: 'string', 'options?': 'Refusal' },
      phases: ['before_hook', 'read_hook', 'test'],
      help: 'Refuses the write or read with 422 and this message. Unlike `error`, it does not count as a failure, so no number of refusals switches the hook off.',
      example: 'hooks.reject("title is required") --> error: title is required',
      run(_, args) {
        throw refusalError(args.string(0), args.options(1));
      },
    },
  },
  shapes: {
    'hooks.Options': {
      help: 'Options of a hook.',
      fields: {
        'priority?': ['integer', 'From 1 to 1000, lowest first; 100 if omitted.'],
        'writes?': [
          'string[]',
          'The fields that a before-hook may change in the stored row, or `after_read` in the content that is delivered. Part of what is approved.',
        ],
        'fail?': [
          '"open"|"closed"',
          'What happens while the hook cannot run, because it was switched off after repeated failures, its plugin did not load, or a new version awaits approval. An open hook, the default, is skipped. A closed one refuses every write or read. A closed read hook is never switched off. The events of an after-hook are kept for later; once there is no more room for them, an open one misses them and a closed one refuses the write.',
        ],
        'on_create?': [
          'boolean',
          'Lets a publish hook fire for a row that is created as published, too. Part of what is approved.',
        ],
        'retries?': [
          'integer',
          `How often a failed after-hook is tried again, up to ${MAX_RETRIES}: after 1 s, doubling to 5 minutes.`,
        ],
        ...DESCRIPTION_FIELD,
      },
    },
    'hooks.Data': {
      help:
        'For a write: the row as it will be or now is, with these fields added. For a read: `slug` as it is stored, `path`, `headers`, `query` and ' +
        '`client_ip`; `before_read` may return `{status, headers, json}` to answer, and `after_read` may return `{headers}`. With `writes`, `after_read` also gets the fields of the content.',
      fields: {
        _table: ['string', 'The table.'],
        _event: ['string', 'The event.'],
        'path?': [
          'string',
          'The slug with one `/` at its start, however it is stored. Compare this in a guard. It is nil for a row with no slug. If the table has a field named `path`, a hook that gets the row gets that field instead.',
        ],
        '_previous?': ['table<string, any>', 'The old row, on update, publish and archive.'],
        '_user?': [
          '{ id: string, name: string, role: string }',
          'Who is writing or reading, if anyone is signed in. For a write through `content`, the role is `"plugin"` and the name is the plugin\'s.',
        ],
        '_locale?': ['string', 'The locale of the row, on a host that has locales.'],
        '_depth?': ['integer', 'How many writes through `content` have led here, if any.'],
        '_event_id?': [
          'string',
          'In after-hooks: the same on every delivery of one event, so that repeats can be dropped.',
        ],
        '[string]': ['any', "The row's own fields. A null one is nil."],
      },
    },
  },
};

import {
  CONTENT_STATUSES,
  MAX_CONTENT_DEPTH,
  MAX_CONTENT_ITEMS,
  type ContentRequest,
  type ContentScope,
  type ContentSearch,
} from '../../protocol/content.js';
import type { FunctionDefinition, Namespace } from '../binding/definition.js';
import type { Args, Options } from '../boundary/args.js';
import { shown } from '../boundary/shown.js';
import type { Call } from '../call/call.js';
import { SENDING } from '../call/phase.js';
import {
  decodeJson,
  encodeJson,
  requireWait,
  toBytes,
  toText,
  wait,
  type HostResult,
  type Step,
} from '../lua/index.js';

const MAX_FILTERS = 20;
const MAX_NAME_BYTES = 256;
const MAX_VALUE_BYTES = 4096;

const READ = { phases: ['init', ...SENDING], cost: 1 } as const;
const WRITE = { phases: SENDING, cost: 1 } as const;
const ITEM = 'content.Item?, string?';

function* ask(call: Call, args: Args, request: ContentRequest): Step<HostResult> {
  requireWait('the host');
  // Time that runs out while the host has the call is not the plugin's doing.
  const { hindered, depth } = call;
  call.hindered = true;
  const answer = yield* wait(call.ask({ kind: 'content', depth, ...request }));
  call.hindered = hindered || ('error' in answer && answer.hindered === true);
  if ('json' in answer)
    return [answer.json === 'null' ? undefined : decodeJson(toBytes(answer.json))];
  const message = `${args.caller}: ${answer.error}`;
  call.log('warn', message);
  return [undefined, toBytes(message)];
}

function name(args: Args | Options, given: string): string {
  if (given.length > 0 && given.length <= MAX_NAME_BYTES) return toText(given);
  throw args.error(`a name or id must have 1 to ${MAX_NAME_BYTES} bytes, got ${shown(given)}`);
}

/** A misspelt `status` or `where` that was ignored would give a plugin more than it meant to show. */
function readScope(options: Options, known: readonly string[]): ContentScope {
  options.source?.forEach((_, key) => {
    if (typeof key !== 'string' || !known.includes(key))
      throw options.error(`options may only hold ${known.join(', ')}`);
  });
  return {
    locale: options.has('locale') ? name(options, options.string('locale')) : undefined,
    status: options.has('status') ? options.oneOf('status', CONTENT_STATUSES) : undefined,
  };
}

function readSearch(options: Options): ContentSearch {
  const paging = ['order_by', 'limit', 'offset', 'after'];
  const scope = readScope(options, ['where', 'status', 'locale', ...paging]);
  const after = options.has('after') ? options.string('after') : undefined;
  if (after !== undefined && (options.has('order_by') || options.has('offset')))
    throw options.error('after goes by id, so it takes neither order_by nor offset');
  const where: [string, string | number | boolean][] = [];
  options.options('where').source?.forEach((value, field) => {
    const isText = typeof value === 'string' && value.length <= MAX_VALUE_BYTES;
    if (
      typeof field !== 'string' ||
      !(isText || typeof value === 'boolean' || Number.isFinite(value))
    )
      throw options.error(
        `where maps fields to numbers, booleans or text of up to ${MAX_VALUE_BYTES} bytes`,
      );
    if (
      where.push([name(options, field), isText ? toText(value) : (value as number)]) > MAX_FILTERS
    )
      throw options.error(`where may test at most ${MAX_FILTERS} fields`);
  });
  const order = /^(?:(\w{1,128})(?: (asc|desc))?)?$/i.exec(options.string('order_by', ''));
  if (!order) throw options.error('order_by must be one field, as in "title" or "title DESC"');
  return {
    ...scope,
    where: Object.fromEntries(where),
    ...(after === undefined
      ? { orderBy: order[1] }
      : { orderBy: 'id', after: after && name(options, after) }),
    descending: order[2]?.toLowerCase() === 'desc',
    limit: options.whole('limit', [1, MAX_CONTENT_ITEMS], MAX_CONTENT_ITEMS),
    offset: options.whole('offset', [0, 2 ** 31 - 1], 0),
  };
}

function readFields(call: Call, args: Args, index: number): string {
  const json = encodeJson(args.table(index));
  const limit = call.setup.limits.maxResponseBytes;
  if (!json.startsWith('{')) throw args.error('fields must map names to values');
  if (json.length <= limit) return toText(json);
  throw args.error(`fields take more than ${limit} bytes (plugin_max_response_body)`);
}

/** The type, and the options at `index`, of a write. */
function target(call: Call, args: Args, index: number): { type: string; scope: ContentScope } {
  if (call.data.transaction)
    throw args.error('not allowed inside db.transaction, which could not undo it');
  return { type: name(args, args.string(0)), scope: readScope(args.options(index), ['locale']) };
}

function byId(
  method: 'delete' | 'publish' | 'unpublish',
): Omit<FunctionDefinition, 'help' | 'example'> {
  return {
    ...WRITE,
    params: { type: 'string', id: 'string', 'options?': 'content.Locale' },
    returns: method === 'delete' ? 'boolean?, string?' : ITEM,
    run: (call, args) =>
      ask(call, args, { method, ...target(call, args, 2), id: name(args, args.string(1)) }),
  };
}

const LOCALE = ['string', "One of the host's locales. Omitted: its default."] as const;
const STATUS = [
  CONTENT_STATUSES.map((status) => `"${status}"`).join('|'),
  '`"published"` gives what the public sees. Omitted: the latest state of every document, drafts too.',
] as const;

export const content: Namespace = {
  name: 'content',
  added: true,
  help: `The host's content, through its own API and the same on every host. Each use needs its entry in \`plugin_info.content_access\`, approved. A failure returns \`nil, message\`. Writes run the host's validation and all hooks; at most ${MAX_CONTENT_DEPTH} may cause one another that way.`,
  functions: {
    get: {
      ...READ,
      params: { type: 'string', id: 'string', 'options?': 'content.Scope' },
      returns: ITEM,
      help: 'One document, or nil if there is none.',
      example: 'content.get("content_data", "P1").title --> "News"',
      run: (call, args) =>
        ask(call, args, {
          method: 'get',
          type: name(args, args.string(0)),
          id: name(args, args.string(1)),
          scope: readScope(args.options(2), ['status', 'locale']),
        }),
    },
    list: {
      ...READ,
      params: { type: 'string', 'options?': 'content.Search' },
      returns: 'content.Item[]?, string?',
      help: `Up to ${MAX_CONTENT_ITEMS} documents, of at most \`plugin_max_response_body\` bytes together.`,
      example:
        'content.list("content_data", { status = "published", limit = 5 })[1].slug --> "news"',
      run: (call, args) =>
        ask(call, args, {
          method: 'list',
          type: name(args, args.string(0)),
          scope: readSearch(args.options(1)),
        }),
    },
    create: {
      ...WRITE,
      params: { type: 'string', fields: 'table<string, any>', 'options?': 'content.Locale' },
      returns: ITEM,
      help: 'Adds a document and returns it. It is a draft, if the type has drafts.',
      example: 'content.create("content_data", { title = "About" }).status --> "draft"',
      run: (call, args) =>
        ask(call, args, {
          method: 'create',
          ...target(call, args, 2),
          fields: readFields(call, args, 1),
        }),
    },
    update: {
      ...WRITE,
      params: {
        type: 'string',
        id: 'string',
        fields: 'table<string, any>',
        'options?': 'content.Locale',
      },
      returns: ITEM,
      help: 'Changes these fields and returns the document. A published one stays published, with the change.',
      example: 'content.update("content_data", "P1", { title = "Latest" }).title --> "Latest"',
      run: (call, args) =>
        ask(call, args, {
          method: 'update',
          ...target(call, args, 3),
          id: name(args, args.string(1)),
          fields: readFields(call, args, 2),
        }),
    },
    delete: {
      ...byId('delete'),
      help: 'Removes a document. Returns false if there was none.',
      example: 'content.delete("content_data", "P1") --> true',
    },
    publish: {
      ...byId('publish'),
      help: 'Publishes a document and returns it.',
      example: 'content.publish("content_data", "P1").status --> "published"',
    },
    unpublish: {
      ...byId('unpublish'),
      help: 'Makes a document a draft again and returns it.',
      example: 'content.unpublish("content_data", "P1").status --> "draft"',
    },
  },
  shapes: {
    'content.Item': {
      help: 'One document in one locale.',
      fields: {
        id: ['string', 'The same in every locale and state.'],
        status: [STATUS[0], 'A type without drafts is always published.'],
        '[string]': ['any', 'The fields that the host shows to plugins. A null one is nil.'],
      },
    },
    'content.Locale': { help: 'Which locale to write.', fields: { 'locale?': LOCALE } },
    'content.Scope': {
      help: 'Which form of a document to read.',
      fields: { 'status?': STATUS, 'locale?': LOCALE },
    },
    'content.Search': {
      help: 'Which documents, and in what order.',
      fields: {
        'where?': [
          'table<string, string|number|boolean>',
          `Up to ${MAX_FILTERS} fields, and the values that they must equal.`,
        ],
        'status?': STATUS,
        'locale?': LOCALE,
        'order_by?': ['string', 'One field, as in `"title"` or `"title DESC"`.'],
        'limit?': ['integer', `From 1 to ${MAX_CONTENT_ITEMS}, which is the default.`],
        'offset?': ['integer', 'How many to skip.'],
        'after?': [
          'string',
          'To [go through every document](content.md#go-through-every-document): `""` at first, and then the last `id` that you got, until the list is empty.',
        ],
      },
    },
  },
};

// The `test.` functions that play the client of a plugin's routes, and the servers that it calls.
import type { HttpMessage } from '../../protocol/testing.js';
import type { Options } from '../boundary/args.js';
import type { Namespace } from '../binding/definition.js';
import { headerTable, jsonOrNil } from '../api/request.js';
import { FORM_TYPE, readFields, readHeaders } from '../api/request/options.js';
import { pairsOf } from '../api/site/query-string.js';
import { firstValues } from '../boundary/fields.js';
import { encodeJson, newList, newTable, toText, type LuaValue } from '../lua/index.js';
import { TESTING } from '../call/phase.js';
import { askHost, drivePlugin } from './ask-host.js';
import { readForm } from './form-options.js';

const ROLES = ['admin', 'editor', 'viewer', 'none'];
const MAX_TIMES = 1_000_000;

function readMessage(options: Options): HttpMessage & { json: string | undefined } {
  const json = options.has('json') ? encodeJson(options.value('json')) : undefined;
  return { headers: readHeaders(options), body: options.string('body', json ?? ''), json };
}

function messageFields({ headers, body }: HttpMessage): Record<string, LuaValue> {
  return { headers: headerTable(headers), body, json: jsonOrNil(body) };
}

/** The `query` and `form` of an outbound request, where it has them. */
function sentFields({
  url,
  headers,
  body,
}: HttpMessage & { url: string }): Record<string, LuaValue> {
  const type = headerTable(headers).get('content-type');
  const isForm = typeof type === 'string' && type.startsWith(FORM_TYPE);
  const fields = (text: string): LuaValue => (text ? firstValues(pairsOf(text) ?? []) : undefined);
  return { query: fields(new URL(url).search.slice(1)), form: fields(isForm ? body : '') };
}

export const HTTP_FUNCTIONS: Namespace['functions'] = {
  request: {
    params: { method: 'string', path: 'string', 'options?': 'test.RequestOptions' },
    returns: 'test.Response',
    phases: TESTING,
    help: "Calls a route as a client would. The path is the whole one, `/api/v1/plugins/<name>/items?page=2`, or just what follows the plugin's name.",
    example: 'test.request("GET", "/hello/Ada").body --> "Hello, Ada"',
    *run(call, args) {
      const options = args.options(2);
      const role = options.oneOf('auth', ROLES, 'admin');
      const { headers, body } = readMessage(options);
      const method = args.string(0).toUpperCase();
      const sitePath = options.has('site_path') ? options.string('site_path') : undefined;
      const form = readForm(options);
      const sent = { method, path: args.string(1), sitePath, role, headers, body, form };
      const response = yield* drivePlugin(call, args, 'request', sent);
      return newTable({ status: response.status, ...messageFields(response) });
    },
  },
  mock_request: {
    params: { method: 'string', url: 'string', 'response?': 'test.Mock' },
    phases: TESTING,
    help: 'Answers the outbound requests to `host/path`, whatever query the URL has, until the test ends. The first mock that matches is used. A request with no mock gets an `error`: none reaches the network. A mocked host need not be registered, but the log then warns that a server would refuse it.',
    example: 'test.mock_request("GET", "https://api.example.com/rates", { json = { eur = 1.1 } })',
    *run(call, args) {
      const options = args.options(2);
      yield* askHost(call, args, 'mock', {
        ...readMessage(options),
        method: args.string(0).toUpperCase(),
        target: toText(args.string(1)),
        query: readFields(call, options, 'query') ?? '',
        form: readFields(call, options, 'form') ?? '',
        status: options.whole('status', [100, 599], 200),
        error: options.has('error') ? toText(options.string('error')) : undefined,
        times: options.whole('times', [1, MAX_TIMES], MAX_TIMES),
      });
      return [];
    },
  },
  sent_requests: {
    params: {},
    returns: 'test.SentRequest[]',
    phases: TESTING,
    help: 'The outbound requests of this test that would have reached the network, oldest first, mocked or not.',
    example: 'test.sent_requests()[1].url --> "https://api.example.com/notes"',
    *run(call, args) {
      const sent = yield* askHost(call, args, 'sent', null);
      return newList(
        sent.map((one) =>
          newTable({ method: one.method, url: one.url, ...messageFields(one), ...sentFields(one) }),
        ),
      );
    },
  },
};

const RECEIVED = {
  headers: ['table<string, string>', 'By lower-case name.'],
  body: ['string', 'The body, as it was sent.'],
  'json?': ['any', 'The body, if it is valid JSON.'],
} as const;

export const HTTP_SHAPES: Namespace['shapes'] = {
  'test.RequestOptions': {
    help: 'What a test sends to a route.',
    fields: {
      'json?': ['any', 'A value to send as JSON.'],
      'body?': ['string', 'Sent as it is, as `application/json` unless `headers` names a type.'],
      'form?': [
        'table<string, string|string[]>',
        'The text fields of a form. Without `files` it is URL-encoded.',
      ],
      'files?': [
        'table<string, http.File|http.File[]>',
        'The files of a multipart form. `content_type` may be left out.',
      ],
      'headers?': ['table<string, string>', 'Request headers.'],
      'site_path?': [
        'string',
        'Asks for this path, as if `plugin_paths` led from it to the route.',
      ],
      'auth?': [
        ROLES.map((role) => `"${role}"`).join('|'),
        'The role of the signed-in user; `admin` if omitted.',
      ],
    },
  },
  'test.Response': {
    help: 'What the client of a route receives.',
    fields: { status: ['integer', 'The HTTP status.'], ...RECEIVED },
  },
  'test.Mock': {
    help: 'How a mocked server answers.',
    fields: {
      'status?': ['integer', '200 if omitted.'],
      'json?': ['any', 'The body. The plugin gets it as `json` even without `parse_json`.'],
      'body?': ['string', 'The body, as it is.'],
      'headers?': ['table<string, string>', 'Response headers.'],
      'error?': ['string', 'Fails as the network would, with this reason.'],
      'query?': ['table<string, any>', 'It answers only requests whose query has these fields.'],
      'form?': ['table<string, any>', 'It answers only requests whose form has these fields.'],
      'times?': ['integer', 'How many requests it answers before the next mock takes over.'],
    },
  },
  'test.SentRequest': {
    help: 'An outbound request, as its server would see it.',
    fields: {
      method: ['string', 'In upper case.'],
      url: ['string', 'The whole URL.'],
      'query?': ['table<string, string>', 'The first value of each field of its query.'],
      'form?': ['table<string, string>', 'The same, of a body that is a form.'],
      ...RECEIVED,
    },
  },
};

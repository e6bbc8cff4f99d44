import { MAX_REDIRECTS, type RequestAnswer } from '../../protocol/asks.js';
import { cut } from '../../protocol/cut.js';
import type { Call } from '../call/call.js';
import {
  Abort,
  decodeJson,
  LuaError,
  newTable,
  requireWait,
  toBytes,
  toText,
  wait,
  type LuaTable,
  type LuaValue,
  type Step,
} from '../lua/index.js';
import { REGISTERING, SENDING } from '../call/phase.js';
import { shown } from '../boundary/shown.js';
import type { Args, Options } from '../boundary/args.js';
import type { FunctionDefinition, Namespace } from '../binding/definition.js';
import {
  DEFAULT_REDIRECTS,
  MARGIN_MS,
  MAX_HEADER_BYTES,
  MAX_URL_BYTES,
  METHODS,
  readRequest,
} from './request/options.js';

const MAX_DOMAINS = 50;
const MAX_DOMAIN_CHARS = 253;
const MAX_DESCRIPTION_CHARS = 500;

/**
 * Sends one request, and gives a `request.Response`. `method` and `url` are bytes. `besides` are the
 * fields of `options` that the caller has its own use for.
 */
export function* sendRequest(
  call: Call,
  method: string,
  url: string,
  options: Options,
  besides: readonly string[] = [],
): Step<LuaTable> {
  const question = readRequest(call, method, url, options, besides);
  const parseJson = options.flag('parse_json');
  const limit = call.setup.limits.maxOutboundBytes;
  if (question.body.length > limit) {
    return newTable({ error: `request body exceeds ${limit} bytes (plugin_request_max_body)` });
  }
  requireWait('a response');
  const asked = call.ask(question);
  const answer = yield* wait(call.patient ? call.unhurried(asked) : asked);
  if ('error' in answer && answer.endsCall) throw new Abort('fault', answer.error);
  // Visitors can use up the rate, and must not be able to trip a paywall by that.
  if ('error' in answer && answer.throttled && call.phase === 'read_hook') call.hindered = true;
  return responseTable(answer, parseJson);
}

/** `pairs` is name, value, name, value... */
export function headerTable(pairs: readonly string[]): LuaTable {
  const headers = newTable();
  for (let index = 0; index < pairs.length; index += 2) headers.set(pairs[index], pairs[index + 1]);
  return headers;
}

function responseTable(answer: RequestAnswer, parseJson: boolean): LuaTable {
  if ('error' in answer) return newTable({ error: toBytes(answer.error) });
  const headers = headerTable(answer.headers);
  const type = headers.get('content-type');
  const isJson = typeof type === 'string' && isJsonType(type);
  const text = answer.json ?? (parseJson && isJson ? answer.body : undefined);
  const json = text === undefined ? undefined : jsonOrNil(text);
  return newTable({ status: answer.status, body: answer.body, headers, json, url: answer.url });
}

export function isJsonType(contentType: string): boolean {
  return /^\s*application\/([\w.-]+\+)?json\s*(;|$)/i.test(contentType);
}

export function jsonOrNil(body: string): LuaValue {
  try {
    return decodeJson(body);
  } catch (error) {
    if (error instanceof LuaError) return undefined;
    throw error;
  }
}

function register(call: Call, args: Args): undefined {
  const given = args.string(0);
  if (given.length > MAX_DOMAIN_CHARS || !/^[a-z\d.-]+$/i.test(given) || !given.includes('.')) {
    throw args.error(
      `invalid domain ${shown(given)}; give a host name such as api.example.com, with no scheme, port, path or wildcard`,
    );
  }
  const domain = given.toLowerCase();
  const description = toText(args.lenient(call).options(1).string('description', ''));
  const { domains } = call.vm.registrations;
  if (domains.some((known) => known.domain === domain)) return;
  if (domains.length >= MAX_DOMAINS) {
    throw args.error(`a plugin may register at most ${MAX_DOMAINS} domains`);
  }
  domains.push({ domain, description: cut(description, MAX_DESCRIPTION_CHARS) });
}

const WITH_JSON = ', { json = { title = "Milk" } }';

function shorthand(method: string, options = ''): FunctionDefinition {
  return {
    params: { url: 'string', 'options?': 'request.Options' },
    returns: 'request.Response',
    phases: SENDING,
    help: `\`request.send\` with the method ${method}.`,
    example: `request.${method.toLowerCase()}("https://api.example.com/notes"${options}).status --> 200`,
    run: (call, args) => sendRequest(call, method, args.string(0), args.lenient(call).options(1)),
  };
}

export const request: Namespace = {
  name: 'request',
  help: '[HTTPS requests](requests.md) to hosts that the plugin has registered and an administrator has approved. The host is matched exactly, on any port. A host with any private, loopback, link-local, multicast or reserved address is refused, and the connection goes to the addresses that were checked. The `plugin_request_*` config keys set the rate limits, the breaker of each host, the size limits and the longest timeout. An after-hook waits for a rate limit or an open breaker, with its clock stopped; any other caller gets an `error`.',
  functions: {
    register: {
      params: { domain: 'string', 'options?': '{ description?: string }' },
      phases: REGISTERING,
      help: `Asks for access to one host, such as \`api.example.com\`; at most ${MAX_DOMAINS} per plugin. The administrator sees the description.`,
      example: 'request.register("api.example.com", { description = "Keeps a copy of each note" })',
      run: register,
    },
    send: {
      params: { method: 'string', url: 'string', 'options?': 'request.Options' },
      returns: 'request.Response',
      phases: SENDING,
      help: `Sends a request and waits for the response, while the plugin's other VMs run on. The method is one of ${METHODS.join(', ')}, in any case. It raises on bad arguments, such as a URL that holds credentials or is over ${MAX_URL_BYTES / 1024} KiB; any other failure sets \`error\`.`,
      example: 'request.send("GET", "https://api.example.com/notes").status --> 200',
      run: (call, args) =>
        sendRequest(call, args.string(0), args.string(1), args.lenient(call).options(2)),
    },
    get: shorthand('GET'),
    post: shorthand('POST', WITH_JSON),
    put: shorthand('PUT', WITH_JSON),
    delete: shorthand('DELETE'),
    patch: shorthand('PATCH', WITH_JSON),
  },
  shapes: {
    'request.Options': {
      help: 'What to send, and how long to wait. Any other field is ignored, with a warning.',
      fields: {
        'headers?': [
          'table<string, string>',
          `Up to ${MAX_HEADER_BYTES / 1024} KiB. \`Host\`, \`Content-Length\` and connection headers are ignored. \`User-Agent\` and \`X-Request-ID\` are sent unless given here.`,
        ],
        'query?': [
          'table<string, any>',
          'Fields to add to the query of the URL. A list repeats its name.',
        ],
        'body?': ['string', 'The body, as it is.'],
        'json?': ['any', 'Instead of `body`: a value to send as `application/json`.'],
        'form?': [
          'table<string, any>',
          'Instead of `body`: fields to send as `application/x-www-form-urlencoded`.',
        ],
        'follow_redirects?': [
          'boolean|integer',
          `Follows up to ${DEFAULT_REDIRECTS} redirects, or as many as given, up to ${MAX_REDIRECTS}. Each is checked like the first request, and another origin gets no header that could hold a credential.`,
        ],
        'timeout?': [
          'number',
          `Seconds, for the request and its redirects together. A request also gives up at \`plugin_request_timeout\`, and ${MARGIN_MS} ms before the time of its handler is up.`,
        ],
        'parse_json?': ['boolean', 'Decodes a JSON response into `json`.'],
      },
    },
    'request.Response': {
      help: 'Either `error` alone, or a response of any status.',
      fields: {
        'error?': [
          'string',
          'Why there is no response: not HTTPS, domain not approved, blocked address, invalid header, rate limit, open breaker, a body too large or damaged, a redirect that cannot be followed, timeout or network failure.',
        ],
        status: ['integer', 'The HTTP status.'],
        body: [
          'string',
          'The body. One in gzip, deflate or br is decoded, and `headers` then has no `content-encoding` or `content-length`.',
        ],
        'url?': ['string', 'With `follow_redirects`: the URL that gave this response.'],
        headers: ['table<string, string>', 'The first value of each, by lower-case name.'],
        'json?': ['any', 'With `parse_json`, when the content type is JSON and the body is valid.'],
      },
    },
  },
};

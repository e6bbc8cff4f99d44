import { cut } from '../../protocol/cut.js';
import { METHODS, type RouteSpec } from '../../protocol/registrations.js';
import { MAX_PATH_CHARS, parseRoutePattern } from '../../protocol/route-pattern.js';
import type { Call } from '../call/call.js';
import { refusalError } from '../boundary/error-values.js';
import { toText } from '../lua/index.js';
import { REGISTERING, SENDING } from '../call/phase.js';
import type { Args, Options } from '../boundary/args.js';
import type { Namespace } from '../binding/definition.js';
import { described, DESCRIPTION_FIELD } from './description.js';

const MAX_MIDDLEWARE = 50;
/** More than the longest path in any script, so that what is cut here is refused. */
const MAX_PATH_BYTES = 4 * (MAX_PATH_CHARS + 1);
const MAX_URL_BYTES = 16 * 1024;
const MAX_CACHE_SECONDS = 86_400;

function handle(call: Call, args: Args): [] {
  const { vm, setup } = call;
  const method = args.oneOf(0, METHODS);
  const path = toText(cut(args.string(1), MAX_PATH_BYTES));
  const handler = args.fn(2);
  const pattern = parseRoutePattern(path);
  if (typeof pattern === 'string') throw args.error(`path "${path}" ${pattern}`);

  const { routes } = vm.registrations;
  const shape = (of: string): string => of.normalize().replace(/\{\w+\}/g, '{}');
  const twin = routes.find((route) => route.method === method && shape(route.path) === shape(path));
  if (twin) throw args.error(`duplicate route: ${twin.key} is already registered`);
  if (routes.length >= setup.limits.maxRoutes) {
    throw args.error(`more than ${setup.limits.maxRoutes} routes; the limit is plugin_max_routes`);
  }
  const key = `${method} ${path}`;
  const options = args.lenient(call).options(3);
  const route = { key, method, path, public: options.flag('public') };
  routes.push({ ...route, ...caching(route, options), ...described(call, options) });
  vm.handlers.set(key, handler);
  return [];
}

function caching(route: RouteSpec, options: Options): Pick<RouteSpec, 'cache'> {
  const cache = options.whole('cache', [0, MAX_CACHE_SECONDS], 0);
  if (cache === 0) return {};
  if (route.public && route.method === 'GET') return { cache };
  throw options.error(
    `${route.key} cannot have cache; only a GET route with public = true gives everyone one answer`,
  );
}

/** It does not wait for the host, which hears of it before it hears that the call has ended. */
function purge(call: Call, args: Args): [] {
  const path = args.has(0) ? cut(args.string(0), MAX_URL_BYTES) : undefined;
  if (path !== undefined && !path.startsWith('/'))
    throw args.error('the path must start with "/", as in http.handle');
  const send = (): void => void call.ask({ kind: 'purge', path: path?.split('?', 1)[0] });
  const { transaction } = call.data;
  // Until the commit, a visitor would fill the cache again with the old rows.
  if (transaction) (transaction.afterCommit ??= []).push(send);
  else send();
  return [];
}

export const http: Namespace = {
  name: 'http',
  help: 'Routes under `/api/v1/plugins/<name>`. Each needs approval before it answers.',
  functions: {
    handle: {
      params: {
        method: '"GET"|"POST"|"PUT"|"DELETE"|"PATCH"',
        path: 'string',
        handler: 'fun(req: http.Request): http.Response',
        'options?': 'http.RouteOptions',
      },
      phases: REGISTERING,
      help:
        'Adds a route. `{name}` matches one segment, and a final `/` everything below. From the left, a literal beats a ' +
        'parameter and a parameter beats a final `/`. GET also answers HEAD.',
      example:
        'http.handle("GET", "/hello/{name}", function(req) return { body = "Hello, " .. req.params.name } end)',
      run: handle,
    },
    use: {
      params: {
        middleware: 'fun(req: http.Request, res: http.Response, next: fun()): http.Response?',
      },
      phases: REGISTERING,
      help: `Runs before every route, in order, on the same \`req\`. Returning a table answers the request. A function that names all three parameters must call \`next()\` to go on, which runs the rest and fills \`res\`; unless it returns a table, \`res\` is the answer. At most ${MAX_MIDDLEWARE}.`,
      example: 'http.use(function(req) if req.query.debug then return { status = 403 } end end)',
      run({ vm }, args) {
        if (vm.middleware.length >= MAX_MIDDLEWARE)
          throw args.error(`more than ${MAX_MIDDLEWARE} middleware functions`);
        vm.middleware.push(args.fn(0));
        return [];
      },
    },
    purge: {
      params: { 'path?': 'string' },
      phases: SENDING,
      cost: 1,
      help: "Empties the cache of this plugin's routes on every node, or what it holds for one path such as `/items/7`, whatever the query. Inside `db.transaction` it takes effect at the commit.",
      example: 'http.purge("/sitemap")',
      run: purge,
    },
    error: {
      params: { status: 'integer', message: 'string', 'options?': 'Refusal' },
      phases: ['route', 'test'],
      help: 'Ends the request, from any depth, with a 4xx `{"error":{code, message, details, request_id}}`. Unlike `error`, it does not count as a failure of the plugin.',
      example: 'http.error(404, "no such note") --> error: no such note',
      run(_, args) {
        throw refusalError(args.string(1), args.options(2), args.whole(0, [400, 499]));
      },
    },
  },
  shapes: {
    'http.RouteOptions': {
      help: 'Options of a route.',
      fields: {
        'public?': [
          'boolean',
          'Anyone may call it. Otherwise it takes a signed-in user of any role.',
        ],
        'cache?': [
          'integer',
          `For a public GET route: the seconds, up to ${MAX_CACHE_SECONDS}, for which one answer serves every visitor. The handler then sees no user, request headers or client address. Part of what is approved.`,
        ],
        ...DESCRIPTION_FIELD,
      },
    },
    'http.Request': {
      help: 'What a handler gets. A query or form has at most 1,000 fields.',
      fields: {
        id: ['string', 'The `X-Request-ID` of the response.'],
        method: ['string', 'In upper case.'],
        path: ['string', 'The whole path, from `/api/v1/plugins/`.'],
        'site_path?': [
          'string',
          'The path that the visitor asked for, if `plugin_paths` led from there to this route.',
        ],
        params: ['table<string, string>', 'The decoded `{name}` segments.'],
        query: ['table<string, string>', 'The first value of each query parameter.'],
        query_values: ['table<string, string[]>', 'All values of each.'],
        headers: [
          'table<string, string>',
          'The first value of each header, by lower-case name. No `host`, and no CMS credentials.',
        ],
        header_values: ['table<string, string[]>', 'All values of each.'],
        body: ['string', 'The bytes that were sent.'],
        'json?': ['any', 'The body, if it is valid `application/json`.'],
        'form?': [
          'table<string, string>',
          'The first value of each text field of a URL-encoded or multipart form.',
        ],
        'form_values?': ['table<string, string[]>', 'All values of each.'],
        'files?': [
          'table<string, http.File[]>',
          'The files of a form, by field. A field with no file is absent.',
        ],
        client_ip: ['string', "The client's address. Empty on a route with `cache`."],
        'user?': ['{id: string, name: string, role: string}', 'The signed-in user.'],
      },
    },
    'http.File': {
      help: 'An uploaded file. The client chose its name and type, so trust neither.',
      fields: {
        filename: ['string', 'Without any folder.'],
        content_type: ['string', '`application/octet-stream` if the client named none.'],
        body: ['string', 'Its bytes.'],
      },
    },
    'http.Response': {
      help: 'What a handler returns.',
      fields: {
        'status?': ['integer', 'From 200 to 599; 200 if omitted.'],
        'headers?': [
          'table<string, string>',
          'At most 100, of 32 KiB in all. Cookie, cache, CORS, framing and security headers are dropped, and the log says why.',
        ],
        'json?': ['any', 'Sent as JSON, in place of `body`.'],
        'body?': ['string', 'Sent as it is.'],
      },
    },
    Refusal: {
      help: 'Options of `http.error` and `hooks.reject`.',
      fields: {
        'code?': ['string', "Replaces the error's usual code."],
        'details?': ['any', 'Sent with the error, up to 64 KiB of JSON.'],
      },
    },
  },
};

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Config } from '../config/schema.js';
import type { RouteCall, User } from '../protocol/calls.js';
import type { Bytes } from '../protocol/bytes.js';
import type { Sql } from '../storage/database.js';
import { PagePasses } from './browsers/page-passes.js';
import { RouteCache } from './cache/route-cache.js';
import { clientAddress } from './client-address.js';
import { dispatch, type Dispatched, type RoutedPlugin } from './dispatch.js';
import { headerValue, visibleRequestHeaders, type Credentials } from './headers.js';
import { RateLimiter } from './rate-limiter.js';
import { errorReply, readdressed, type ErrorCode } from './reply.js';
import type { Body } from './request-body.js';
import type { RouteMatch } from './route-table.js';

export const ROUTES_PREFIX = '/api/v1/plugins/';

/** Mounts in Express, or is called from a plain `node:http` server. */
export type Handler = (
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void;

type MaybeUser = User | null | undefined;

/** Says who is signed in, if anyone. */
export type Authenticate = (req: IncomingMessage) => MaybeUser | Promise<MaybeUser>;

export interface RouteServed {
  readonly plugin: string;
  readonly method: string;
  /** The route's pattern. */
  readonly path: string;
  readonly status: number;
  readonly ms: number;
}

/** A request to a plugin's route: a real one, or one that `modula plugin call` makes. */
export interface RouteRequest {
  readonly requestId: string;
  readonly clientIp: string;
  readonly method: string;
  /** It starts with ROUTES_PREFIX. */
  readonly url: Bytes;
  /** The path that the client asked for, if `plugin_paths` led from there to `url`. */
  readonly sitePath?: Bytes | undefined;
  /** Name, value, name, value... */
  readonly headers: readonly Bytes[];
  /** Whether `user` takes its answer from `headers`, which then hold credentials. */
  readonly signsIn: boolean;
  /** Nobody counts as signed in, though their credentials are withheld as ever. */
  readonly publicOnly?: boolean;
  readonly trace?: boolean;
  user(): MaybeUser | Promise<MaybeUser>;
  body(maxBytes: number): Body | Promise<Body>;
}

export interface RoutesOptions {
  readonly config: Config;
  readonly authenticate: Authenticate;
  readonly credentials: Credentials;
  readonly db: Sql;
  /** Undefined unless the plugin may be about to load. */
  loading(plugin: string): Promise<void> | undefined;
  find(plugin: string): RoutedPlugin | undefined;
  served(request: RouteServed): void;
}

/** Serves `/api/v1/plugins/<name>/...`. */
export class PluginRoutes {
  readonly limiter: RateLimiter;
  readonly clientAddress: (req: IncomingMessage) => string;
  readonly authenticate: Authenticate;
  readonly passes: PagePasses;
  readonly cache = new RouteCache();
  readonly #options: RoutesOptions;

  constructor(options: RoutesOptions) {
    this.#options = options;
    this.authenticate = options.authenticate;
    this.passes = new PagePasses(options.db);
    this.limiter = new RateLimiter({ rate: options.config.plugin_rate_limit, periodMs: 1000 });
    this.clientAddress = clientAddress(options.config.plugin_trusted_proxies);
  }

  /** The first half of a request's path: rate limit, route and approval, cache, user, body. */
  async serve(request: RouteRequest): Promise<Dispatched> {
    const { config, credentials } = this.#options;
    const { requestId, clientIp, method } = request;
    const start = performance.now();
    const refused = (code: ErrorCode): Dispatched => ({ reply: errorReply(code, requestId) });
    if (!this.limiter.take(clientIp)) return refused('RATE_LIMITED');

    const { path, query, name, below } = splitUrl(request.url);
    const loading = this.#options.loading(name);
    if (loading) await loading;
    const plugin = this.#options.find(name);
    let match = plugin?.approvedRoute(method, below);
    if (!plugin || !match) return refused('ROUTE_NOT_FOUND');
    const served = (result: Dispatched, route: { method: string; path: string }): Dispatched => {
      this.#options.served({
        plugin: name,
        method: route.method,
        path: route.path,
        status: result.reply.status,
        ms: performance.now() - start,
      });
      return result;
    };

    if (match.route.cache) {
      const now = loading ? performance.now() : start;
      const hit = request.trace ? undefined : this.cache.find(name, cacheKey(request), now);
      const reply = hit?.reply(requestId, headerValue(request.headers, 'if-none-match'), now);
      return served(reply ? { reply } : await this.#fill(plugin, match, request), match.route);
    }

    const signingIn = request.user();
    const known = signingIn ? plainUser(await signingIn) : undefined;
    const user = request.publicOnly ? undefined : known;
    if (!user && !match.route.public) return served(refused('UNAUTHORIZED'), match.route);

    const reading = request.body(config.plugin_max_request_body);
    const body = reading instanceof Promise ? await reading : reading;
    if (typeof body !== 'string') return served(refused(body.problem), match.route);

    // A migration, a reload or a revocation may have come while the request waited.
    const switching = plugin.pool || loading ? undefined : this.#options.loading(name);
    if (switching) await switching;
    if (signingIn || reading instanceof Promise || switching)
      match = plugin.approvedRoute(method, below);
    if (!match) return refused('ROUTE_NOT_FOUND');
    if (!user && !match.route.public) return served(refused('UNAUTHORIZED'), match.route);

    if (match.route.cache) return served(await this.#fill(plugin, match, request), match.route);

    const signedIn = request.signsIn && known !== undefined;
    const { route, params } = match;
    const call: RouteCall = {
      kind: 'route',
      route: route.key,
      requestId,
      method,
      path,
      sitePath: request.sitePath,
      query,
      headers: visibleRequestHeaders(request.headers, signedIn, credentials),
      params,
      clientIp,
      user,
      body,
    };
    return served(await dispatch(plugin, call, { client: clientIp, trace: request.trace }), route);
  }

  /** Every visitor gets the answer of a cached route, so its handler is told nothing but the URL. */
  async #fill(plugin: RoutedPlugin, match: RouteMatch, request: RouteRequest): Promise<Dispatched> {
    const { requestId, clientIp: client, sitePath, trace } = request;
    const { path, query, below } = splitUrl(request.url);
    const { route, params } = match;
    const call: RouteCall = {
      kind: 'route',
      route: route.key,
      requestId,
      method: 'GET',
      path,
      sitePath,
      query,
      headers: [],
      params,
      clientIp: '',
      user: undefined,
      body: '',
    };
    const run = (): Promise<Dispatched> =>
      dispatch(plugin, call, { client, trace, isCached: true });
    if (trace) return run();
    const place = { key: cacheKey(request), path: below };
    const { answer, reply, outcome } = await this.cache.fill(
      plugin.name,
      place,
      route.cache ?? 0,
      run,
    );
    const known = headerValue(request.headers, 'if-none-match');
    if (answer) return { reply: answer.reply(requestId, known, performance.now()), outcome };
    // With no outcome, the breaker may have turned away the other request's client alone.
    if (!outcome && reply.requestId !== requestId) return this.#fill(plugin, match, request);
    return { reply: readdressed(reply, requestId), outcome };
  }
}

/** All that the handler of a cached route is told. */
function cacheKey({ url, sitePath }: RouteRequest): Bytes {
  return sitePath === undefined ? url : `${sitePath} ${url}`;
}

/** The parts of a URL that starts with ROUTES_PREFIX. `below` is the path after the plugin's name. */
export function splitUrl(url: string): {
  path: string;
  query: string;
  name: string;
  below: string;
} {
  const mark = url.indexOf('?');
  const path = mark < 0 ? url : url.slice(0, mark);
  const slash = path.indexOf('/', ROUTES_PREFIX.length);
  const end = slash < 0 ? path.length : slash;
  return {
    path,
    query: mark < 0 ? '' : url.slice(mark + 1),
    name: path.slice(ROUTES_PREFIX.length, end),
    below: path.slice(end),
  };
}

/** A host may return its whole user record. Only these three fields go any further. */
export function plainUser(user: MaybeUser): User | undefined {
  return user
    ? { id: String(user.id), name: String(user.name), role: String(user.role) }
    : undefined;
}

import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Config } from '../config/schema.js';
import type { Logger } from '../pool/plugin-log.js';
import type { RouteCall, User } from '../protocol/calls.js';
import type { Bytes } from '../protocol/bytes.js';
import { DatabaseUnavailableError } from '../storage/database.js';
import { clientAddress } from './client-address.js';
import { dispatch, type Dispatched, type RoutedPlugin } from './dispatch.js';
import { visibleRequestHeaders, type Credentials } from './headers.js';
import { mountedUrl } from './mounted-url.js';
import { RateLimiter } from './rate-limiter.js';
import { errorReply, send, type ErrorCode } from './reply.js';
import { readBody, type Body } from './request-body.js';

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
  /** Name, value, name, value... */
  readonly headers: readonly Bytes[];
  /** Whether `user` takes its answer from `headers`, which then hold credentials. */
  readonly signsIn: boolean;
  readonly trace?: boolean;
  user(): MaybeUser | Promise<MaybeUser>;
  body(maxBytes: number): Body | Promise<Body>;
}

export interface RoutesOptions {
  readonly config: Config;
  readonly authenticate: Authenticate;
  readonly credentials: Credentials;
  readonly logger: Logger;
  /** Undefined unless the plugin may be about to load. */
  loading(plugin: string): Promise<void> | undefined;
  find(plugin: string): RoutedPlugin | undefined;
  served(request: RouteServed): void;
}

/** Serves `/api/v1/plugins/<name>/...`. */
export class PluginRoutes {
  readonly limiter: RateLimiter;
  readonly clientAddress: (req: IncomingMessage) => string;
  readonly #options: RoutesOptions;

  constructor(options: RoutesOptions) {
    this.#options = options;
    this.limiter = new RateLimiter({ rate: options.config.plugin_rate_limit, periodMs: 1000 });
    this.clientAddress = clientAddress(options.config.plugin_trusted_proxies);
  }

  readonly handler: Handler = (req, res, next) => {
    const url = mountedUrl(req, ROUTES_PREFIX);
    if (url === undefined) return next();
    const requestId = randomUUID();
    this.serve({
      requestId,
      clientIp: this.clientAddress(req),
      method: req.method ?? 'GET',
      url,
      headers: req.rawHeaders,
      signsIn: true,
      user: () => this.#options.authenticate(req),
      body: (maxBytes) => readBody(req, maxBytes),
    })
      .then(({ reply }) => send(res, reply))
      .catch((error: unknown) => {
        if (error instanceof DatabaseUnavailableError)
          return send(res, errorReply('DATABASE_UNAVAILABLE', requestId));
        this.#options.logger.error(
          { err: error, request_id: requestId },
          'could not serve a plugin route',
        );
        send(res, errorReply('INTERNAL_ERROR', requestId));
      });
  };

  /** The first half of a request's path: rate limit, route and approval, user, body. */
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

    const signingIn = request.user();
    const user = signingIn ? plainUser(await signingIn) : undefined;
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

    const signedIn = request.signsIn && user !== undefined;
    const { route, params } = match;
    const call: RouteCall = {
      kind: 'route',
      route: route.key,
      requestId,
      method,
      path,
      query,
      headers: visibleRequestHeaders(request.headers, signedIn, credentials),
      params,
      clientIp,
      user,
      body,
    };
    return served(await dispatch(plugin, call, request.trace), route);
  }
}

/** The parts of a URL that starts with ROUTES_PREFIX. `below` is the path after the plugin's name. */
function splitUrl(url: string): {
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

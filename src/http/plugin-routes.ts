import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Config } from '../config/schema.js';
import type { Logger } from '../pool/plugin-log.js';
import type { User } from '../protocol/calls.js';
import { DatabaseUnavailableError } from '../storage/database.js';
import { clientAddress } from './client-address.js';
import { dispatch, type RoutedPlugin } from './dispatch.js';
import { visibleRequestHeaders, type Credentials } from './headers.js';
import { mountedUrl } from './mounted-url.js';
import { RateLimiter } from './rate-limiter.js';
import { errorReply, send, type Reply } from './reply.js';
import { readBody } from './request-body.js';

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

export interface RoutesOptions {
  readonly config: Config;
  readonly authenticate: Authenticate;
  readonly credentials: Credentials;
  readonly logger: Logger;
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
    this.#serve(req, url, requestId)
      .then((reply) => send(res, reply))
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

  async #serve(req: IncomingMessage, url: string, requestId: string): Promise<Reply> {
    const { config, credentials } = this.#options;
    const start = performance.now();
    const clientIp = this.clientAddress(req);
    if (!this.limiter.take(clientIp)) return errorReply('RATE_LIMITED', requestId);

    const method = req.method ?? 'GET';
    const { path, query, name, below } = splitUrl(url);
    const plugin = this.#options.find(name);
    let match = plugin?.approvedRoute(method, below);
    if (!plugin || !match) return errorReply('ROUTE_NOT_FOUND', requestId);
    const served = (reply: Reply, route: { method: string; path: string }): Reply => {
      this.#options.served({
        plugin: name,
        method: route.method,
        path: route.path,
        status: reply.status,
        ms: performance.now() - start,
      });
      return reply;
    };

    const signingIn = this.#options.authenticate(req);
    const user = signingIn ? plainUser(await signingIn) : undefined;
    if (!user && !match.route.public)
      return served(errorReply('UNAUTHORIZED', requestId), match.route);

    const reading = readBody(req, config.plugin_max_request_body);
    const body = reading instanceof Promise ? await reading : reading;
    if (typeof body !== 'string') return served(errorReply(body.problem, requestId), match.route);

    // A reload or a revocation may have come while the request waited.
    if (signingIn || reading instanceof Promise) match = plugin.approvedRoute(method, below);
    if (!match) return errorReply('ROUTE_NOT_FOUND', requestId);
    if (!user && !match.route.public)
      return served(errorReply('UNAUTHORIZED', requestId), match.route);

    const headers = visibleRequestHeaders(req.rawHeaders, user !== undefined, credentials);
    const { route, params } = match;
    const { reply } = await dispatch(plugin, {
      kind: 'route',
      route: route.key,
      requestId,
      method,
      path,
      query,
      headers,
      params,
      clientIp,
      user,
      body,
    });
    return served(reply, route);
  }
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

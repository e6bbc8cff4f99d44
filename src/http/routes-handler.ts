import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Config } from '../config/schema.js';
import { SitePaths } from '../config/site-paths.js';
import { clearCors, Cors, grantHeaders, isPreflight, type Grant } from '../io/cors.js';
import type { Logger } from '../pool/plugin-log.js';
import { DatabaseUnavailableError } from '../storage/database.js';
import { hasScripts, withPass } from './browsers/page-script.js';
import { announcesPass, isForeignWrite, isNavigation, passOf } from './browsers/senders.js';
import { headerValue, withoutHeaders } from './headers.js';
import { mountedUrl } from './mounted-url.js';
import { ROUTES_PREFIX, splitUrl, type Handler, type PluginRoutes } from './plugin-routes.js';
import { errorReply, send, type Reply } from './reply.js';
import { readBody } from './request-body.js';

const OWN_PAGE: Grant = { origin: 'null', credentials: false };

export interface HandlerOptions {
  readonly config: Config;
  readonly logger: Logger;
  /** Where the host has put the console and the admin API, which `plugin_paths` must not hide. */
  readonly reserved?: readonly string[];
  /** Undefined while the system is not running. */
  routes(): PluginRoutes | undefined;
}

/** One request on its way. `grant` is what the page that sent it may do. */
interface Visit {
  readonly req: IncomingMessage;
  readonly requestId: string;
  readonly url: string;
  readonly sitePath: string | undefined;
  grant: Grant | undefined;
}

/** Takes the requests that are for plugins' routes, and does for browsers what those need. */
export class RoutesHandler {
  readonly #options: HandlerOptions;
  readonly #cors: Cors;
  readonly #paths: SitePaths;

  constructor(options: HandlerOptions) {
    this.#options = options;
    this.#cors = new Cors(options.config);
    this.#paths = new SitePaths(options.config.plugin_paths, options.reserved);
  }

  readonly handle: Handler = (req, res, next) => {
    const visit = this.#visit(req);
    if (!visit) return next();
    if (isPreflight(req)) return this.#preflight(req, res, next);
    const dress = (reply: Reply): Reply => this.#withCors(visit, res, reply);
    this.#answer(visit)
      .then((reply) => send(res, reply, dress))
      .catch((error: unknown) => send(res, this.#failure(visit, error), dress));
  };

  #visit(req: IncomingMessage): Visit | undefined {
    let url = mountedUrl(req, ROUTES_PREFIX);
    let sitePath: string | undefined;
    if (url === undefined) {
      [sitePath = ''] = (req.url ?? '').split('?', 1);
      const route = this.#paths.resolve(sitePath);
      if (route === undefined) return undefined;
      url = ROUTES_PREFIX + route + (req.url ?? '').slice(sitePath.length);
    }
    return { req, requestId: randomUUID(), url, sitePath, grant: this.#cors.grant(req) };
  }

  /** It says nothing of which routes there are, so it needs no plugin and is not rate limited. */
  #preflight(req: IncomingMessage, res: ServerResponse, next: () => void): void {
    const cors = this.#cors;
    const isPage = announcesPass(req.headers);
    if (!isPage && !cors.isSet) return next();
    clearCors(res);
    res.writeHead(204, isPage ? cors.preflight(req, OWN_PAGE, ['*']) : cors.preflight(req)).end();
  }

  async #answer(visit: Visit): Promise<Reply> {
    const { req, requestId, url, sitePath } = visit;
    const routes = this.#options.routes();
    if (!routes) return errorReply('PLUGIN_UNAVAILABLE', requestId);
    const clientIp = routes.clientAddress(req);

    const pass = passOf(req.headers);
    if (pass !== undefined && (await routes.passes.admits(splitUrl(url).name, clientIp, pass)))
      visit.grant = OWN_PAGE;
    if (!visit.grant && (pass !== undefined || (this.#cors.isSet && isForeignWrite(req))))
      return errorReply('ORIGIN_NOT_ALLOWED', requestId);

    const { reply } = await routes.serve({
      requestId,
      clientIp,
      method: req.method ?? 'GET',
      url,
      sitePath,
      headers: req.rawHeaders,
      signsIn: true,
      publicOnly: pass !== undefined,
      user: () => routes.authenticate(req),
      body: (maxBytes) => readBody(req, maxBytes),
    });
    if (!isNavigation(req.headers) || !hasScripts(reply)) return reply;
    const { name } = splitUrl(url);
    return withPass(reply, await routes.passes.issue(name, clientIp), this.#pathsOf(name));
  }

  /** How each path of the plugin's begins. */
  #pathsOf(name: string): string[] {
    const own = this.#paths.all.filter(({ plugin }) => plugin === name);
    return [`${ROUTES_PREFIX}${name}/`, ...own.map(({ path }) => path.replace(/\{.*/, ''))];
  }

  #failure({ requestId }: Visit, error: unknown): Reply {
    if (error instanceof DatabaseUnavailableError)
      return errorReply('DATABASE_UNAVAILABLE', requestId);
    this.#options.logger.error(
      { err: error, request_id: requestId },
      'could not serve a plugin route',
    );
    return errorReply('INTERNAL_ERROR', requestId);
  }

  #withCors({ req, grant }: Visit, res: ServerResponse, reply: Reply): Reply {
    const { isSet } = this.#cors;
    if (!isSet && !grant && !reply.isCached) return reply;
    if (isSet || grant) clearCors(res);
    let headers = varyingByOrigin(reply, res);
    // A cache on the way cannot tell a plugin's page from another sandboxed one.
    if (reply.isCached && req.headers.origin === 'null')
      headers = [...withoutHeaders(headers, ['cache-control']), 'Cache-Control', 'no-store'];
    if (grant) headers.push(...grantHeaders(grant, () => headers.filter((_, at) => at % 2 === 0)));
    return headers === reply.headers ? reply : { ...reply, headers };
  }
}

/** With one `Vary` for the host, the plugin and us, since a second would replace the first. */
function varyingByOrigin({ headers, isCached }: Reply, res: ServerResponse): string[] {
  const hosts = res.getHeader('vary');
  if (isCached && hosts === undefined) return headers;
  const names = [hosts ?? [], headerValue(headers, 'vary') ?? [], 'Origin'].flat().join(',');
  const vary = [...new Set(names.split(/\s*,\s*/))].join(', ');
  return [...withoutHeaders(headers, ['vary']), 'Vary', vary];
}

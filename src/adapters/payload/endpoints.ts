import type { Config, Endpoint, Payload, PayloadRequest } from './host.js';
import { peerAddress } from './peer-address.js';
import { CONSOLE_PATH, type Site } from './site.js';

const METHODS = ['get', 'head', 'post', 'put', 'patch', 'delete'];
/** Payload gets no request outside its API, so Next.js rewrites those for `plugin_paths` to below here. */
const SITE_PATHS = '/api/v1/site';
const ROUTES = ['/api/v1/plugins', SITE_PATHS];
const PATHS = [...ROUTES, '/api/v1/admin', CONSOLE_PATH];
/** The schemes of `Authorization` that only Payload uses, and those that a browser never adds by itself. */
const PAYLOADS_OWN = /^(JWT|\S+ API-Key) /;
const DELIBERATE = /^(JWT|Bearer|\S+ API-Key) /;

/**
 * Payload's endpoints lie below its `routes.api`, and ours begin with `/api`. So they share that
 * last part of its route, or else add their own.
 */
export function endpoints(
  apiRoute: string,
  taken: readonly string[],
  siteOf: (payload: Payload) => Promise<Site>,
): Endpoint[] {
  const route = apiRoute.replace(/\/$/, '');
  const shared = route.endsWith('/api') ? '/api' : '';
  const paths = PATHS.map((path) => path.slice(shared.length));
  const rival = taken.find((slug) => paths.some((path) => path.split('/')[1] === slug));
  if (rival)
    throw new Error(
      `the collection "${rival}" would hide the plugins' endpoints below ${route}/${rival}; rename it`,
    );

  return paths.flatMap((path) => {
    const isForRoutes = ROUTES.includes(shared + path);
    async function handler(req: PayloadRequest & Request): Promise<Response> {
      const site = await siteOf(req.payload);
      const url = new URL(req.url);
      // Next.js may have a base path before it.
      const at = url.pathname.toLowerCase().indexOf(path);
      if (shared + path === SITE_PATHS) {
        // After a rewrite, the URL may still be the one that the visitor asked for.
        if (at >= 0) url.pathname = url.pathname.slice(at + path.length);
        if (site.paths.resolve(url.pathname) === undefined) return unanswered(req);
      } else url.pathname = shared + url.pathname.slice(at);
      const { config } = req.payload;
      const { method, body, signal } = req;
      const headers = withoutCredentials(req, config);
      const request = new Request(url, { method, headers, body, signal, duplex: 'half' });
      const response = await site.plugins.fetch(request, {
        clientIp: site.options.clientIp?.(req) ?? peerAddress(),
        user: isForged(req, config) ? null : await site.userOf(req),
      });
      if (response && isForRoutes && site.hasOwnCors) withoutPayloadsCors(req);
      return response ?? unanswered(req);
    }
    const methods = isForRoutes ? [...METHODS, 'options'] : METHODS;
    return methods.map((method) => ({ path: `${path}/:rest*`, method, handler }));
  });
}

/** As Payload answers where there is no endpoint. It then adds its own CORS headers. */
function unanswered({ method }: Request): Response {
  if (method === 'OPTIONS') return Response.json({});
  return Response.json({ errors: [{ message: 'Not Found' }] }, { status: 404 });
}

/** After the handler, Payload allows the origins that it finds in this request's config. */
function withoutPayloadsCors(req: PayloadRequest): void {
  const config = {
    value: Object.create(req.payload.config, { cors: { value: undefined } }) as Config,
  };
  Object.assign(req, { payload: Object.create(req.payload, { config }) as Payload });
}

/** Payload takes its cookie from any site until the project lists some in `csrf`. */
function isForged({ method, headers, url }: Request, { csrf }: Config): boolean {
  if (method === 'GET' || method === 'HEAD') return false;
  if (DELIBERATE.test(headers.get('authorization') ?? '')) return false;
  const origin = headers.get('origin');
  if (origin !== null && csrf.includes(origin)) return false;
  const site = headers.get('sec-fetch-site');
  if (site !== null) return site !== 'same-origin' && site !== 'none';
  const host = headers.get('host') ?? new URL(url).host;
  return origin !== null && (!URL.canParse(origin) || new URL(origin).host !== host);
}

/** A credential that did not sign in here may still open Payload's own API. */
function withoutCredentials(req: PayloadRequest & Request, { cookiePrefix }: Config): Headers {
  const headers = new Headers(req.headers);
  if (PAYLOADS_OWN.test(headers.get('authorization') ?? '')) headers.delete('authorization');
  const cookies = (req.user ? [] : (headers.get('cookie')?.split(';') ?? []))
    .map((cookie) => cookie.trim())
    .filter((cookie) => cookie.split('=', 1)[0]?.trim() !== `${cookiePrefix}-token`);
  if (cookies.length > 0) headers.set('cookie', cookies.join('; '));
  else headers.delete('cookie');
  return headers;
}

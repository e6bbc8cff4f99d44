import type { SitePaths } from '../../config/site-paths.js';
import type { PluginSystem } from '../../index.js';
import { withholdCredentials } from './credentials.js';
import type { KoaContext, KoaMiddleware, Strapi } from './host.js';
import type { Lifetime } from './lifetime.js';
import type { Gatekeeper } from './users.js';

/** Below `/admin`, the only place to which browsers send the admin panel's session. */
export const CONSOLE_PATH = '/admin/modula';

const MIDDLEWARE = 'global::modula';

const PREFLIGHTS = 'global::modula-preflights';

interface Mount {
  readonly path: string;
  readonly handler: 'routes' | 'admin' | 'console';
  /** Set where the panel's session counts: what to take off the path. */
  readonly panel?: string;
}

const ROUTES: Mount = { path: '/api/v1/plugins/', handler: 'routes' };

const MOUNTS: readonly Mount[] = [
  ROUTES,
  { path: '/api/v1/admin/', handler: 'admin' },
  // The console looks here first.
  { path: '/admin/api/v1/admin/', handler: 'admin', panel: '/admin' },
  { path: CONSOLE_PATH, handler: 'console' },
];

function mountOf(url: string, paths: SitePaths): Mount | undefined {
  const mount = MOUNTS.find(({ path }) => url.startsWith(path));
  return mount ?? (paths.resolve(url.split('?', 1)[0] ?? '') === undefined ? undefined : ROUTES);
}

/** Serves plugins' routes, the admin API and the console. */
export function httpMiddleware(
  strapi: Strapi,
  lifetime: Lifetime,
  gatekeeper: Gatekeeper,
  paths: SitePaths,
): KoaMiddleware {
  return async (ctx, next) => {
    const { req } = ctx;
    const { url = '', rawHeaders } = req;
    const mount = mountOf(url, paths);
    if (!mount) return next();
    const plugins = await lifetime.ready();
    gatekeeper.expect(ctx, { byCookie: mount.panel !== undefined });
    withholdCredentials(strapi, req);
    req.url = url.slice(mount.panel?.length);
    const isServed = await serve(plugins[mount.handler], ctx).finally(() =>
      Object.assign(req, { url, rawHeaders }),
    );
    if (!isServed) return next();
    ctx.respond = false;
    return undefined;
  };
}

/** Resolves when the response has ended, so that Strapi's log has its status and time. */
function serve(handler: PluginSystem['routes'], { req, res }: KoaContext): Promise<boolean> {
  return new Promise((resolve, reject) => {
    if (res.closed) return resolve(true);
    res.once('close', () => resolve(true));
    handler(req, res, (error?: unknown) => (error ? reject(error as Error) : resolve(false)));
  });
}

/**
 * Puts the middleware just ahead of the body parser, since plugins get a body's exact bytes. A
 * project that lists it in `config/middlewares` has chosen the place itself. Strapi's CORS
 * middleware answers every preflight, so those for plugins' routes are offered to ours before it.
 */
export function addMiddleware(strapi: Strapi, middleware: KoaMiddleware, paths: SitePaths): void {
  const listed = strapi.config.get<(string | { name?: string })[] | null>('middlewares', null);
  if (!listed) return strapi.server.use(middleware);
  const preflights: KoaMiddleware = (ctx, next) =>
    ctx.req.method === 'OPTIONS' && mountOf(ctx.req.url ?? '', paths) === ROUTES
      ? middleware(ctx, next)
      : next();
  const all = [...listed];
  const add = (name: string, handler: KoaMiddleware, before: string): void => {
    strapi.get('middlewares').set(name, () => handler);
    const names = all.map((one) => (typeof one === 'string' ? one : one.name));
    if (!names.includes(name)) all.splice(names.indexOf(before), 0, name);
  };
  add(MIDDLEWARE, middleware, 'strapi::body');
  add(PREFLIGHTS, preflights, 'strapi::cors');
  strapi.config.set('middlewares', all);
}

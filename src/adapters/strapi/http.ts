import type { PluginSystem } from '../../index.js';
import { withholdCredentials } from './credentials.js';
import type { KoaContext, KoaMiddleware, Strapi } from './host.js';
import type { Lifetime } from './lifetime.js';
import type { Gatekeeper } from './users.js';

/** Below `/admin`, the only place to which browsers send the admin panel's session. */
export const CONSOLE_PATH = '/admin/modula';

const MIDDLEWARE = 'global::modula';

const MOUNTS: readonly {
  readonly path: string;
  readonly handler: 'routes' | 'admin' | 'console';
  /** Set where the panel's session counts: what to take off the path. */
  readonly panel?: string;
}[] = [
  { path: '/api/v1/plugins/', handler: 'routes' },
  { path: '/api/v1/admin/', handler: 'admin' },
  // The console looks here first.
  { path: '/admin/api/v1/admin/', handler: 'admin', panel: '/admin' },
  { path: CONSOLE_PATH, handler: 'console' },
];

/** Serves plugins' routes, the admin API and the console. */
export function httpMiddleware(
  strapi: Strapi,
  lifetime: Lifetime,
  gatekeeper: Gatekeeper,
): KoaMiddleware {
  return async (ctx, next) => {
    const { req } = ctx;
    const { url = '', rawHeaders } = req;
    const mount = MOUNTS.find(({ path }) => url.startsWith(path));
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
 * project that lists it in `config/middlewares` has chosen the place itself.
 */
export function addMiddleware(strapi: Strapi, middleware: KoaMiddleware): void {
  const listed = strapi.config.get<(string | { name?: string })[] | null>('middlewares', null);
  if (!listed) return strapi.server.use(middleware);
  strapi.get('middlewares').set(MIDDLEWARE, () => middleware);
  const names = listed.map((one) => (typeof one === 'string' ? one : one.name));
  if (!names.includes(MIDDLEWARE))
    strapi.config.set(
      'middlewares',
      listed.toSpliced(names.indexOf('strapi::body'), 0, MIDDLEWARE),
    );
}

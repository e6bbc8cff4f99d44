import type { IncomingMessage, ServerResponse } from 'node:http';
import { unescape } from 'node:querystring';
import { mountedUrl } from '../http/mounted-url.js';
import { plainUser, type Handler } from '../http/plugin-routes.js';
import { RateLimiter } from '../http/rate-limiter.js';
import { isCrossSite, may } from './access.js';
import { AdminError, asAdminError } from './admin-error.js';
import { consoleSecretOf } from './console-sessions.js';
import type { AdminContext, Endpoint } from './endpoint.js';
import { checked, MAX_BODY_BYTES, readJson } from './input.js';
import { refuse, sendJson } from './respond.js';

const PREFIX = '/api/v1/admin/';

/** Entries a minute from one user who is no admin, so that none can push the others out of the log. */
const AUDITED_PER_MINUTE = 30;

interface Match {
  readonly endpoint: Endpoint;
  readonly params: Record<string, string>;
}

/** Serves `endpoints`, and passes on every other path: the host may have admin routes of its own. */
export function router(context: AdminContext, endpoints: readonly Endpoint[]): Handler {
  // "{" sorts after every letter, so a literal comes before a parameter.
  const ordered = endpoints.toSorted((a, b) => (a.path < b.path ? -1 : 1));
  const serving = {
    ...context,
    quota: new RateLimiter({ rate: AUDITED_PER_MINUTE, periodMs: 60_000 }),
  };
  return (req, res, next) => {
    const url = mountedUrl(req, PREFIX);
    if (url === undefined) return next();
    const [path = '', ...query] = url.slice(PREFIX.length - 1).split('?');
    const segments = path.replace(/\/$/, '').split('/');
    const matches = ordered.flatMap((endpoint) => matchPath(endpoint, segments) ?? []);
    if (matches.length === 0 || req.method === 'OPTIONS') return next();

    const method = req.method === 'HEAD' ? 'GET' : req.method;
    const match = matches.find(({ endpoint }) => endpoint.method === method);
    if (!match) {
      const allowed = [...new Set(matches.map(({ endpoint }) => endpoint.method))].join(', ');
      return refuse(res, new AdminError(405, `use ${allowed}`, { headers: { Allow: allowed } }));
    }
    serve(serving, match, new URLSearchParams(query.join('?')), req, res)
      .then((body) => sendJson(res, 200, body))
      .catch((error: unknown) => {
        const known = asAdminError(error);
        if (!known) context.runtime.logger.error({ err: error, path }, 'an admin request failed');
        refuse(res, known ?? new AdminError(500, "internal error; see the server's log"));
      });
  };
}

function matchPath(endpoint: Endpoint, segments: readonly string[]): Match | undefined {
  const pattern = endpoint.path.split('/');
  if (pattern.length !== segments.length) return undefined;
  const params: Record<string, string> = {};
  for (const [at, part] of pattern.entries()) {
    const segment = segments[at] ?? '';
    if (part.startsWith('{')) params[part.slice(1, -1)] = unescape(segment);
    else if (part !== segment) return undefined;
  }
  return { endpoint, params };
}

async function serve(
  { runtime, auditLog, sessions, quota }: AdminContext & { quota: RateLimiter },
  { endpoint, params }: Match,
  query: URLSearchParams,
  req: IncomingMessage,
  res: ServerResponse,
): Promise<unknown> {
  const secret = consoleSecretOf(req);
  const user = secret
    ? await (endpoint.redeemsLink ? sessions.redeem(secret) : sessions.userOf(secret))
    : plainUser(await runtime.options.authenticate(req));
  if (!user)
    throw new AdminError(401, 'unauthorized', { headers: { 'WWW-Authenticate': 'Bearer' } });

  const subjects = new Map<string | undefined, string>();
  const record = (error?: string): void => {
    const { action } = endpoint;
    const exempt = may(user, 'admin') || (endpoint.limitsRate && error === undefined);
    if (action === undefined || !(exempt || quota.take(user.id))) return;
    for (const [plugin, detail] of subjects.size > 0 ? subjects : [[params.name, '']])
      auditLog.record({ actor: user.name, action, plugin, detail, error });
  };
  try {
    if (!may(user, endpoint.permission)) throw new AdminError(403, 'forbidden');
    if (endpoint.method !== 'GET' && isCrossSite(req))
      throw new AdminError(403, 'a request from another site needs a bearer token');
    if (endpoint.needsAll || params.name !== undefined) await runtime.arrivals.start(params.name);
    const body: unknown = await endpoint.handle({
      user,
      req,
      res,
      params,
      plugin: () => runtime.plugins.get(params.name ?? ''),
      query: (schema) => checked(schema, Object.fromEntries(query), 'the query'),
      body: async (schema, maxBytes = MAX_BODY_BYTES) =>
        checked(schema, await readJson(req, maxBytes), 'the body'),
      audit: (detail, plugin = params.name) => void subjects.set(plugin, detail),
    });
    record();
    return body;
  } catch (error) {
    const known = asAdminError(error);
    record(known?.extra.audited ?? known?.message ?? 'internal error');
    throw error;
  }
}

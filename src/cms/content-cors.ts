import type { RequestHandler, Response } from 'express';
import { Cors, grantHeaders, isPreflight, type CorsKeys } from '../io/cors.js';

const EXPOSED = 'Access-Control-Expose-Headers';

/** Lets the listed sites read public content. The writes below the same path stay closed to them. */
export function contentCors(keys: CorsKeys): RequestHandler {
  const reading = keys.cors_methods.some((method) => /^(GET|\*)$/i.test(method));
  const cors = new Cors({ ...keys, cors_methods: reading ? ['GET'] : [] });
  return (req, res, next) => {
    if (!cors.isSet) return next();
    if (isPreflight(req)) return void res.writeHead(204, cors.preflight(req)).end();
    const grant = cors.grant(req);
    const headers = grant ? grantHeaders(grant, () => ['Retry-After']) : [];
    for (let at = 0; at < headers.length; at += 2) res.set(headers[at] ?? '', headers[at + 1]);
    res.vary('Origin');
    next();
  };
}

/** Sets the headers of read hooks, so that a listed site can read them and `Vary: Origin` stays. */
export function addHookHeaders(res: Response, headers: Readonly<Record<string, string>>): void {
  const varies = res.hasHeader('Vary');
  res.set(headers);
  if (varies) res.vary('Origin');
  const exposed = res.get(EXPOSED);
  if (exposed && exposed !== '*') res.set(EXPOSED, [exposed, ...Object.keys(headers)].join(', '));
}

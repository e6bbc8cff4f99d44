import express, { type RequestHandler, type Response } from 'express';
import { encodingProblem, valueProblem } from '../io/json-input.js';
import { NO_ROOM, outflow } from '../io/outflow.js';
import { RequestError } from './request-error.js';

const MAX_BODY = '2mb';

/** Sets `req.body`, and `res.locals.bodyBytes` to its size once any compression is undone. */
export const readJson: RequestHandler[] = [
  express.json({
    limit: MAX_BODY,
    // Users are known by a header, never a cookie, so a body needs no JSON content type to be safe.
    type: () => true,
    verify(_req, res, bytes, charset) {
      (res as Response).locals.bodyBytes = bytes.length;
      const problem = charset === 'utf-8' ? encodingProblem(bytes) : undefined;
      if (problem) throw new RequestError(400, problem);
    },
  }),
  (req, _res, next) => {
    const problem = valueProblem(req.body);
    next(problem && new RequestError(400, problem));
  },
];

/** Takes the place of Express's `res.json`, which holds a reply for as long as its client likes. */
export function sendJson(this: Response, value: unknown): Response {
  if (this.req.fresh) this.status(304);
  if (this.statusCode === 204 || this.statusCode === 304) return this.end();
  const body = Buffer.from(JSON.stringify(value) ?? '');
  if (!this.hasHeader('Content-Type')) this.type('json');
  if (outflow.send(this, this.statusCode, { 'Content-Length': body.length }, body)) return this;
  // A read hook's headers, such as one that allows caching, were meant for the content.
  for (const name of this.getHeaderNames())
    if (!/^(connection|vary|access-control-.*)$/.test(name)) this.removeHeader(name);
  return this.status(503).set('Retry-After', '1').json({ error: NO_ROOM });
}

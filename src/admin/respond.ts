import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { NO_ROOM, outflow } from '../io/outflow.js';
import { tryLater, type AdminError } from './admin-error.js';
import type { ErrorBody } from './wire.js';

/** Sends a whole response that nobody may cache, or a 503 if there is no room for it. */
export function respond(
  res: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: string | Buffer,
): void {
  const bytes = typeof body === 'string' ? Buffer.from(body) : body;
  const all = {
    'Content-Length': bytes.length,
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    ...headers,
  };
  if (!outflow.send(res, status, all, bytes)) refuse(res, tryLater(NO_ROOM));
}

export function refuse(res: ServerResponse, { status, message, extra }: AdminError): void {
  const body: ErrorBody = { error: message, errors: extra.errors, fields: extra.fields };
  sendJson(res, status, body, extra.headers);
}

export function sendJson(res: ServerResponse, status: number, body: unknown, headers = {}): void {
  if (res.headersSent) return;
  const type = { 'Content-Type': 'application/json; charset=utf-8' };
  respond(res, status, { ...type, ...headers }, JSON.stringify(body ?? { ok: true }));
}

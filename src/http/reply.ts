import { STATUS_CODES, type ServerResponse } from 'node:http';
import { NO_ROOM, outflow } from '../io/outflow.js';
import type { Refusal, RouteResult } from '../protocol/calls.js';
import { isUtf8, toBytes, type Bytes } from '../protocol/bytes.js';
import type { OnDropped } from './dropped-headers.js';
import { allowedResponseHeaders, type AlsoDropped } from './headers.js';

/** A whole response to a plugin route. */
export interface Reply {
  readonly requestId: string;
  readonly status: number;
  /** Name, value, name, value... */
  readonly headers: Bytes[];
  readonly body: Bytes;
  /** It has cache headers, and `Vary: Origin` among them. */
  readonly isCached?: true;
}

const ERRORS = {
  INVALID_REQUEST: [400, 'the request body could not be read'],
  UNAUTHORIZED: [401, 'sign in to use this route'],
  ORIGIN_NOT_ALLOWED: [
    403,
    'cors_origins and cors_methods do not allow this request from this page',
  ],
  ROUTE_NOT_FOUND: [404, 'no such route'],
  REQUEST_TOO_LARGE: [413, 'the request body is too large'],
  RATE_LIMITED: [429, 'too many requests'],
  HANDLER_ERROR: [500, 'the plugin failed'],
  HANDLER_TIMEOUT: [500, 'the plugin took too long'],
  HANDLER_OUT_OF_MEMORY: [500, 'the plugin used too much memory'],
  INTERNAL_ERROR: [500, 'internal error'],
  PLUGIN_UNAVAILABLE: [503, 'the plugin is not running'],
  CIRCUIT_BREAKER_OPEN: [503, 'the plugin is paused after repeated failures'],
  POOL_EXHAUSTED: [503, 'the plugin is busy'],
  DATABASE_UNAVAILABLE: [503, 'the database is unavailable'],
  SERVER_BUSY: [503, NO_ROOM],
} as const;

export type ErrorCode = keyof typeof ERRORS;

const JSON_TYPE = 'application/json';

function reply(status: number, headers: Bytes[], body: Bytes, requestId: string): Reply {
  // prettier-ignore
  headers.push(
    'X-Request-ID', requestId,
    'Cache-Control', 'no-store',
    'X-Content-Type-Options', 'nosniff',
    'X-Frame-Options', 'DENY',
    'Content-Security-Policy', 'sandbox allow-scripts allow-forms',
  );
  if (status === 204 || status === 304) return { requestId, status, headers, body: '' };
  headers.push('Content-Length', String(body.length));
  return { requestId, status, headers, body };
}

function errorBody(error: object): Bytes {
  return toBytes(JSON.stringify({ error }));
}

/** Only `modula dev` has a `traceback` to give. */
export function errorReply(
  code: ErrorCode,
  requestId: string,
  { retryAfterMs = 1000, traceback }: { retryAfterMs?: number; traceback?: string } = {},
): Reply {
  const [status, message] = ERRORS[code];
  const headers = ['Content-Type', JSON_TYPE];
  if (status === 429 || status === 503)
    headers.push('Retry-After', String(Math.max(1, Math.ceil(retryAfterMs / 1000))));
  return reply(
    status,
    headers,
    errorBody({ code, message, request_id: requestId, traceback }),
    requestId,
  );
}

/** The reply to `http.error`. Without a code of its own it is named after its status. */
export function refusalReply(
  message: string,
  { status = 400, code, details }: Refusal,
  requestId: string,
): Reply {
  code ??= (STATUS_CODES[status] ?? 'Bad Request').toUpperCase().replace(/\W+/g, '_');
  return reply(
    status,
    ['Content-Type', JSON_TYPE],
    errorBody({ code, message, details, request_id: requestId }),
    requestId,
  );
}

export function pluginReply(
  result: RouteResult,
  requestId: string,
  onDropped: OnDropped,
  also?: AlsoDropped,
): Reply {
  const headers = allowedResponseHeaders(result.headers, onDropped, also);
  const typeAt = headers.findIndex(
    (name, at) => at % 2 === 0 && name.toLowerCase() === 'content-type',
  );
  if (typeAt >= 0 && result.isJson) {
    if (!headers[typeAt + 1]?.toLowerCase().startsWith(JSON_TYPE))
      onDropped('Content-Type', `json is always sent as ${JSON_TYPE}; for another type use body`);
    headers[typeAt + 1] = JSON_TYPE;
  } else if (typeAt < 0 && result.body !== '')
    headers.push('Content-Type', result.isJson ? JSON_TYPE : guessType(result.body));
  if (result.truncated) headers.push('X-Response-Truncated', 'true');
  return reply(result.status, headers, result.body, requestId);
}

/** Plugins written for ModulaCMS may send a page with no type, and rely on Go to recognise it. */
function guessType(body: Bytes): string {
  const start = body.slice(0, 512);
  if (/^\s*<(!doctype html|html|head|body|h1|div|p|table)[ >]/i.test(start))
    return 'text/html; charset=utf-8';
  const isText =
    !start.includes('\0') && isUtf8(body.length > 512 ? start.replace(/[\x80-\xff]+$/, '') : start);
  return isText ? 'text/plain; charset=utf-8' : 'application/octet-stream';
}

/** The same reply for another request. An error names its request in the body too. */
export function readdressed(reply: Reply, requestId: string): Reply {
  const swap = (text: Bytes): Bytes => text.replaceAll(reply.requestId, requestId);
  return { ...reply, requestId, headers: reply.headers.map(swap), body: swap(reply.body) };
}

/** `dress` adds what depends on the client, to this reply or to the 503 that takes its place. */
export function send(res: ServerResponse, reply: Reply, dress: (reply: Reply) => Reply): void {
  if (res.headersSent) return;
  const { requestId, status, headers, body } = dress(reply);
  if (!outflow.send(res, status, headers, body))
    send(res, errorReply('SERVER_BUSY', requestId), dress);
}

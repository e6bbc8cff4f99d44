import type { IncomingMessage } from 'node:http';
import { stringify, type ParsedUrlQueryInput } from 'node:querystring';
import { toBytes, type Bytes } from '../protocol/bytes.js';

/** Past the limit, this much more is read and dropped, so that the client gets to see the 413. */
const DISCARD_BYTES = 16 * 1024 * 1024;

export type Body = Bytes | { readonly problem: 'REQUEST_TOO_LARGE' | 'INVALID_REQUEST' };

const TOO_LARGE = { problem: 'REQUEST_TOO_LARGE' } as const;
const UNREADABLE = { problem: 'INVALID_REQUEST' } as const;

/** A request's bytes. If a body parser ran first, they are its `rawBody`, or else rebuilt from its result. */
export function readBody(req: IncomingMessage, maxBytes: number): Body | Promise<Body> {
  const length = Number(req.headers['content-length'] ?? 0);
  if (length === 0 && req.headers['transfer-encoding'] === undefined) return '';
  if (length > maxBytes) return discard(req);
  if (!req.readableEnded) return req.destroyed ? UNREADABLE : collect(req, maxBytes);
  const body = rebuild(req);
  return typeof body === 'string' ? boundedBody(body, maxBytes) : body;
}

export function boundedBody(body: Bytes, maxBytes: number): Body {
  return body.length > maxBytes ? TOO_LARGE : body;
}

function collect(req: IncomingMessage, maxBytes: number): Promise<Body> {
  return new Promise((resolve) => {
    let body = '';
    const onData = (chunk: Buffer): void => {
      if (body.length + chunk.length > maxBytes) resolve(discard(req.off('data', onData)));
      else body += chunk.toString('latin1');
    };
    req.on('data', onData);
    req.on('end', () => resolve(body));
    req.on('close', () => resolve(UNREADABLE));
  });
}

function discard(req: IncomingMessage): Body {
  let dropped = 0;
  req.on('data', (chunk: Buffer) => {
    if ((dropped += chunk.length) > DISCARD_BYTES) req.destroy();
  });
  return TOO_LARGE;
}

function rebuild(req: IncomingMessage & { body?: unknown; rawBody?: unknown }): Body {
  const parsed = req.rawBody ?? req.body;
  if (Buffer.isBuffer(parsed)) return parsed.toString('latin1');
  if (parsed === undefined) return UNREADABLE;
  const type = req.headers['content-type'] ?? '';
  try {
    const isText =
      typeof parsed === 'string' && (req.rawBody !== undefined || !type.includes('json'));
    const text = isText
      ? parsed
      : type.includes('x-www-form-urlencoded')
        ? stringify(parsed as ParsedUrlQueryInput)
        : JSON.stringify(parsed);
    return toBytes(text);
  } catch {
    // Nested too deeply for JSON.stringify.
    return UNREADABLE;
  }
}

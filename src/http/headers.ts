// Which headers pass between a client and a plugin. Lists are name, value, name, value...
import type { Bytes } from '../protocol/bytes.js';

/** Framing, what the host sets itself, and what would let a plugin act on the CMS's origin or its proxy. */
const HOST_ONLY = new Set([
  'alt-svc',
  'cache-control',
  'clear-site-data',
  'connection',
  'content-length',
  'content-security-policy',
  'host',
  'keep-alive',
  'nel',
  'report-to',
  'reporting-endpoints',
  'service-worker-allowed',
  'set-cookie',
  'set-cookie2',
  'strict-transport-security',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
  'x-content-type-options',
  'x-frame-options',
  'x-lighttpd-send-file',
  'x-request-id',
  'x-response-truncated',
  'x-sendfile',
]);

/** The headers of a plugin's that may be sent. One that is not valid HTTP goes to `onInvalid`. */
export function allowedResponseHeaders(
  headers: readonly Bytes[],
  onInvalid: (name: string) => void,
): Bytes[] {
  const allowed: Bytes[] = [];
  for (let at = 0; at < headers.length; at += 2) {
    const name = headers[at] ?? '';
    const value = headers[at + 1] ?? '';
    const lower = name.toLowerCase();
    if (HOST_ONLY.has(lower) || lower.startsWith('access-control-') || lower.startsWith('x-accel-'))
      continue;
    if (/^[\w!#$%&'*+.^`|~-]+$/.test(name) && !/[^\t -~\x80-\xff]/.test(value))
      allowed.push(name, value);
    else onInvalid(name.slice(0, 100));
  }
  return allowed;
}

/** Starts every link and session of the web console, which `authenticate` does not know. */
export const CONSOLE_SECRET_PREFIX = 'modula_console_';

/** How CMS users sign in. */
export interface Credentials {
  readonly cookieName: string;
  /** In lower case; beyond `authorization` and `cookie`. */
  readonly headers: readonly string[];
}

/**
 * The request headers that a plugin may see, with lower-case names. Only the host's
 * `authenticate` knows which credential it used, so a signed-in user's are all withheld.
 */
export function visibleRequestHeaders(
  raw: readonly Bytes[],
  signedIn: boolean,
  credentials: Credentials,
): Bytes[] {
  const visible: Bytes[] = [];
  for (let at = 0; at < raw.length; at += 2) {
    const name = (raw[at] ?? '').toLowerCase();
    let value = raw[at + 1] ?? '';
    if (name === 'host' || name === 'proxy-authorization' || credentials.headers.includes(name))
      continue;
    if (signedIn && (name === 'authorization' || name === 'cookie')) continue;
    if (name === 'authorization' && value.includes(CONSOLE_SECRET_PREFIX)) continue;
    if (name === 'cookie') {
      value = value
        .split(';')
        .filter((cookie) => cookie.split('=', 1)[0]?.trim() !== credentials.cookieName)
        .join(';')
        .trim();
      if (value === '') continue;
    }
    visible.push(name, value);
  }
  return visible;
}

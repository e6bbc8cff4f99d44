// Which headers pass between a client and a plugin. Lists are name, value, name, value...
import type { Bytes } from '../protocol/bytes.js';
import type { OnDropped } from './dropped-headers.js';

/** The headers that a plugin may not send, by the reason why. A final `-` stands for any ending. */
const HOST_ONLY: Readonly<Record<string, string>> = {
  'the host frames the response':
    'connection content-length host keep-alive te trailer transfer-encoding upgrade',
  'the host sets it itself': 'x-request-id x-response-truncated',
  'a public GET route is cached with the option cache = <seconds>': 'cache-control',
  'the administrator decides which sites may call, with cors_origins': 'access-control-',
  "a plugin may not set cookies on the CMS's origin": 'set-cookie set-cookie2',
  "the host keeps a plugin's pages in a sandbox":
    'content-security-policy service-worker-allowed x-content-type-options x-frame-options',
  "it would act on the whole of the CMS's origin":
    'alt-svc clear-site-data nel report-to reporting-endpoints strict-transport-security',
  'it would give orders to the proxy in front of the CMS':
    'x-accel- x-lighttpd-send-file x-sendfile',
};

const REASONS = new Map(
  Object.entries(HOST_ONLY).flatMap(([reason, names]) =>
    names.split(' ').map((name) => [name, reason] as const),
  ),
);

/** More headers to drop, in lower case, in one kind of response. */
export interface AlsoDropped {
  readonly names: readonly string[];
  readonly reason: string;
}

/** For read hooks. A plugin that could retype the host's content could have it run as a page. */
export const BODY_HEADERS: AlsoDropped = {
  names: ['content-type', 'content-encoding'],
  reason: "the body of delivered content is the host's",
};

/** The headers of a plugin's that may be sent. */
export function allowedResponseHeaders(
  headers: readonly Bytes[],
  onDropped: OnDropped,
  also?: AlsoDropped,
): Bytes[] {
  const allowed: Bytes[] = [];
  for (let at = 0; at < headers.length; at += 2) {
    const name = headers[at] ?? '';
    const value = headers[at + 1] ?? '';
    const lower = name.toLowerCase();
    const reason = also?.names.includes(lower) ? also.reason : reasonAgainst(lower, value);
    if (reason === undefined) allowed.push(name, value);
    else onDropped(name, reason);
  }
  return allowed;
}

function reasonAgainst(name: string, value: Bytes): string | undefined {
  const reason = REASONS.get(/^(access-control|x-accel)-/.exec(name)?.[0] ?? name);
  if (reason !== undefined) return reason;
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return 'its name is not valid HTTP';
  if (/[^\t -~\x80-\xff]/.test(value))
    return 'its value is not valid HTTP; give a string or number with no control characters';
  return undefined;
}

/** The first value of the header whose name in lower case is `name`. */
export function headerValue(headers: readonly Bytes[], name: string): Bytes | undefined {
  for (let at = 0; at < headers.length; at += 2) {
    const given = headers[at];
    if (given?.length === name.length && given.toLowerCase() === name) return headers[at + 1];
  }
  return undefined;
}

/** `names`, or the test for them, is in lower case. */
export function withoutHeaders(
  headers: readonly Bytes[],
  names: readonly string[] | ((name: string) => boolean),
): Bytes[] {
  const drops = typeof names === 'function' ? names : (name: string) => names.includes(name);
  return headers.filter((_, at) => !drops(headers[at - (at % 2)]?.toLowerCase() ?? ''));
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

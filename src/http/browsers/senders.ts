// What a request's headers tell of how a browser came to send it.
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { PASS_HEADER } from './page-script.js';

/** A link was followed or a form sent. Browsers leave `Sec-Fetch-*` out over plain HTTP. */
export function isNavigation(headers: IncomingHttpHeaders): boolean {
  const mode = headers['sec-fetch-mode'];
  return mode ? mode === 'navigate' : headers.accept?.includes('text/html') === true;
}

/** A script on another origin wants to change something, and will fail unless it may read the answer. */
export function isForeignWrite({ method, headers }: IncomingMessage): boolean {
  const { origin, 'sec-fetch-site': site } = headers;
  if (origin === undefined || method === 'GET' || method === 'HEAD') return false;
  if (isNavigation(headers) || headers['sec-fetch-mode'] === 'no-cors') return false;
  if (site) return site !== 'same-origin' && site !== 'none';
  const host = URL.canParse(origin) ? new URL(origin).host : origin;
  return host !== headers.host && host !== headers['x-forwarded-host'];
}

/** The pass of a sandboxed page, which has yet to be checked. */
export function passOf(headers: IncomingHttpHeaders): string | undefined {
  return headers.origin === 'null' ? headers[PASS_HEADER]?.toString() : undefined;
}

/** Whether a preflight is for a request with a pass. */
export function announcesPass(headers: IncomingHttpHeaders): boolean {
  const names = headers['access-control-request-headers']?.toLowerCase().split(/\s*,\s*/);
  return headers.origin === 'null' && names?.includes(PASS_HEADER) === true;
}

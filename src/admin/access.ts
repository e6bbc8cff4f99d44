import type { IncomingMessage } from 'node:http';
import type { User } from '../protocol/calls.js';
import type { Endpoint } from './endpoint.js';

const ROLES = { read: ['admin', 'editor', 'viewer'], admin: ['admin'] };

export function may({ role }: User, permission: Endpoint['permission']): boolean {
  return ROLES[permission].includes(role);
}

/**
 * Whether a page of another origin may have sent this with the user's ambient credentials. A
 * browser adds cookies and Basic logins by itself, but a bearer token only after a preflight.
 */
export function isCrossSite({ headers }: IncomingMessage): boolean {
  if (/^bearer /i.test(headers.authorization ?? '')) return false;
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  const { origin, host } = headers;
  return origin !== undefined && (!URL.canParse(origin) || new URL(origin).host !== host);
}

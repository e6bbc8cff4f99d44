// Where Strapi's credentials are in a request.
import type { IncomingMessage } from 'node:http';
import { isFields, type KoaContext, type Strapi } from './host.js';

/** The admin panel's session. Browsers send it only below `/admin`, and scripts cannot read it. */
const PANEL_SESSION = 'strapi_admin_refresh';

export function bearerOf(authorization: string | undefined): string | undefined {
  return /^Bearer\s+(\S+)$/i.exec(authorization ?? '')?.[1];
}

/**
 * The panel's session, if one of our own origin's pages sent it. That goes for reads too, because
 * Strapi's default CORS settings let any site read an answer that was asked for with cookies.
 */
export function panelSessionOf({ req: { headers }, host }: KoaContext): string | undefined {
  const site = headers['sec-fetch-site'];
  const page = headers.origin ?? headers.referer ?? '';
  // Browsers leave the first header out over plain HTTP.
  const isOwn = site ? site === 'same-origin' : URL.canParse(page) && new URL(page).host === host;
  const cookie = cookiesOf(headers.cookie).find((one) => nameOf(one) === PANEL_SESSION);
  return isOwn ? cookie?.slice(cookie.indexOf('=') + 1) : undefined;
}

/**
 * Takes Strapi's cookies and tokens out of the headers that a plugin is given, valid or not: one
 * that does not sign in here may still open Strapi's own API. `req.headers` keeps them.
 */
export function withholdCredentials(strapi: Strapi, req: IncomingMessage): void {
  const names = [
    PANEL_SESSION,
    'koa.sess',
    strapi.config.get('admin.auth.cookie.name', 'jwtToken'),
    strapi.config.get('plugin::users-permissions.sessions.cookie.name', 'strapi_up_refresh'),
  ].flatMap((name) => [name, `${name}.sig`]);
  // Node builds `headers` from the raw ones when it is first read.
  const { headers, rawHeaders } = req;
  if (headers.cookie === undefined && headers.authorization === undefined) return;
  const kept: string[] = [];
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const [name = '', value = ''] = rawHeaders.slice(at, at + 2);
    if (/^cookie$/i.test(name)) {
      const others = cookiesOf(value).filter((cookie) => !names.includes(nameOf(cookie)));
      if (others.length > 0) kept.push(name, others.join('; '));
    } else if (!/^authorization$/i.test(name) || !isStrapiToken(bearerOf(value) ?? ''))
      kept.push(name, value);
  }
  req.rawHeaders = kept;
}

/** An API token, or a JWT with the claims of Strapi's. A plugin may have bearer tokens of its own. */
function isStrapiToken(token: string): boolean {
  if (/^[\da-f]{256}$/.test(token)) return true;
  try {
    const claims: unknown = JSON.parse(
      Buffer.from(token.split('.')[1] ?? '', 'base64url').toString(),
    );
    return isFields(claims) && ('id' in claims || 'userId' in claims);
  } catch {
    return false;
  }
}

function cookiesOf(header = ''): string[] {
  return header.split(';').flatMap((cookie) => cookie.trim() || []);
}

function nameOf(cookie: string): string {
  return cookie.split('=', 1)[0]?.trim() ?? '';
}

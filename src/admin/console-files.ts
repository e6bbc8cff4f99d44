import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { FetchedRequest } from '../http/fetch/incoming.js';
import type { Handler } from '../http/plugin-routes.js';
import { respond } from './respond.js';

/** Where the console is served when neither Express nor `consolePath` has put it elsewhere. */
export const CONSOLE_PATH = '/admin';

/** The same place from `src/` and from `dist/`. */
const BUILT = new URL('../../dist/console/web/', import.meta.url);

const INDEX = '/index.html';

const ASSETS = new Map([
  ['/console.js', 'text/javascript; charset=utf-8'],
  ['/console.css', 'text/css; charset=utf-8'],
  ['/icon.svg', 'image/svg+xml'],
]);

const PATH = /^(\/[\w.~-]+)+\/?$/;

export interface ConsoleOptions {
  readonly adminPrefix?: string;
  readonly consolePath?: string;
}

/** Serves the console's page and its three files. They hold no data, so they need no sign-in. */
export function createConsole({
  adminPrefix,
  consolePath = CONSOLE_PATH,
}: ConsoleOptions): Handler {
  if (adminPrefix !== undefined && adminPrefix !== '/' && !PATH.test(adminPrefix))
    throw new TypeError(
      `adminPrefix must be a path such as "/cms", not ${JSON.stringify(adminPrefix)}`,
    );
  if (!PATH.test(consolePath))
    throw new TypeError(
      `consolePath must be a path such as "/plugins", not ${JSON.stringify(consolePath)}`,
    );
  const home = consolePath.replace(/\/$/, '');
  return (req, res, next) => {
    if (req.method !== 'GET' && req.method !== 'HEAD') return next();
    const { path, below } = locate(req, home);
    if (below === '') {
      // Next.js would redirect a closing slash straight back here.
      const index = req instanceof FetchedRequest ? INDEX : '/';
      // Relative, so that it holds behind a proxy that strips a prefix.
      return void res.writeHead(302, { Location: `./${path.split('/').at(-1)}${index}` }).end();
    }
    if (below === '/' || below === INDEX) {
      const nonce = randomBytes(18).toString('base64');
      return send(res, 'text/html; charset=utf-8', pagePolicy(nonce), page(nonce, adminPrefix));
    }
    const type = below && ASSETS.get(below);
    if (!type) return next();
    readFile(new URL(`.${below}`, BUILT))
      .then((body) => send(res, type, "default-src 'none'; frame-ancestors 'none'", body))
      .catch(next);
  };
}

/** The path as the client sent it, and its part below the console, if it is below it. */
function locate(
  req: IncomingMessage & { baseUrl?: string; originalUrl?: string },
  home: string,
): {
  path: string;
  below?: string;
} {
  const [path = ''] = (req.originalUrl ?? req.url ?? '').split('?', 1);
  const mount = req.baseUrl || home;
  return { path, below: path.startsWith(mount) ? path.slice(mount.length) : undefined };
}

/** A nonce and not `'self'`, because plugins can serve scripts and styles from this origin too. */
function pagePolicy(nonce: string): string {
  return [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    `style-src 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');
}

function page(nonce: string, adminPrefix: string | undefined): string {
  return `<!doctype html>
<html lang="en"${adminPrefix ? ` data-admin-prefix="${adminPrefix}"` : ''}>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Modula plugins</title>
<link rel="icon" href="icon.svg">
<link rel="stylesheet" href="console.css" nonce="${nonce}">
<script type="module" src="console.js" nonce="${nonce}"></script>
</head>
<body><noscript>The console needs JavaScript.</noscript><div id="app"></div></body>
</html>
`;
}

function send(res: ServerResponse, type: string, policy: string, body: string | Buffer): void {
  respond(
    res,
    200,
    {
      'Content-Type': type,
      'Content-Security-Policy': policy,
      'Cross-Origin-Opener-Policy': 'same-origin',
      'Cross-Origin-Resource-Policy': 'same-origin',
      'Referrer-Policy': 'same-origin',
      'X-Frame-Options': 'DENY',
    },
    body,
  );
}

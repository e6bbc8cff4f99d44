// A server does not list its routes, so each is requested. A route is gone if it gets the same
// refusal as a made-up one. "No such token" is a 404 too, but comes from the route's handler.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Build } from '../build.js';
import { ADMIN, type Server } from '../server.js';
import { onProbeSite } from './probe-site.js';

const SECTIONS = { 'Admin API': ADMIN, 'Content API': '/api/v1' };
const OUTSIDE_THE_TABLES = [
  'GET /api/v1/health',
  'GET /api/v1/plugins/{name}/{route}',
  'GET /admin',
  'GET /admin/',
];
const MADE_UP = [
  `GET ${ADMIN}/plugins/{name}/made-up`,
  `GET ${ADMIN}/plugins/made-up`,
  `PUT ${ADMIN}/me`,
  'POST /api/v1/content/made-up',
  'GET /api/v1/content/made-up',
  'GET /api/v1/plugins/{name}/made-up',
];
/** These take the plugin away, so they are asked last, in this order. */
const LAST = ['/disable', '/remove'];
/** The request reached its handler, which may have disliked its empty body. */
const HANDLED = [200, 201, 302, 400, 409];

/** Those of `expected`, each a method and a path, that the build serves. */
export function routeNames(build: Build, expected: readonly string[]): Promise<string[]> {
  return onProbeSite(build, async (server) => {
    await server.send('POST', '/api/v1/contentdata', { slug: 'page', status: 'published' });
    /** Undefined if it was handled. */
    const refusalOf = async (route: string): Promise<string | undefined> => {
      const [method = '', pattern = ''] = route.split(' ');
      const path = await filledIn(server, pattern);
      const response = await server.send(method, path, method === 'GET' ? undefined : {});
      if (HANDLED.includes(response.status)) return void (await response.body?.cancel());
      const { error } = JSON.parse(await response.text()) as { error: string | { code: string } };
      const words = typeof error === 'string' ? error.replace(/".*"/, '') : error.code;
      return `${response.status} ${words}`;
    };
    const absent: string[] = [];
    for (const route of MADE_UP) {
      const refusal = await refusalOf(route);
      if (refusal === undefined) throw new Error(`${route} is served, though it is made up`);
      absent.push(refusal);
    }
    const serves = async (route: string): Promise<boolean> => {
      const refusal = await refusalOf(route);
      return refusal === undefined || (refusal.startsWith('404') && !absent.includes(refusal));
    };

    const turn = (route: string): number => LAST.findIndex((last) => route.endsWith(last));
    const served: string[] = [];
    for (const route of expected.toSorted((a, b) => turn(a) - turn(b)))
      if (await serves(route)) served.push(route);
    return served;
  });
}

async function filledIn(server: Server, pattern: string): Promise<string> {
  const parts: Record<string, string> = {
    name: 'probe',
    route: 'ping',
    job: 'yearly',
    slug: 'page',
    folder: 'probe',
    table: 'none',
    id: 'none',
  };
  if (pattern.includes('{session}')) parts.session = await openScreen(server);
  return pattern.replace(/\{(\w+)\}/g, (whole, part: string) => {
    const value = parts[part];
    if (value === undefined) throw new Error(`${pattern}: the probe site has no ${whole}`);
    return value;
  });
}

/** Resolves to the session's id. The session ends with the server. */
async function openScreen(server: Server): Promise<string> {
  const screen = { screen: 'main', width: 80, height: 24 };
  const { body } = await server.send('POST', `${ADMIN}/plugins/probe/ui`, screen);
  const first = await body?.getReader().read();
  const text = new TextDecoder().decode(first?.value as Uint8Array | undefined);
  return /"session":"([^"]+)"/.exec(text)?.[1] ?? 'none';
}

/** The routes in the first column of the tables in `docs/admin-api.md`. */
export function documentedRoutes({ root }: Build): string[] {
  const page = readFileSync(join(root, 'docs/admin-api.md'), 'utf8');
  const tabled = Object.entries(SECTIONS).flatMap(([heading, prefix]) =>
    tabledRoutes(page, heading).map(({ route }) => route.replace(' ', ` ${prefix}`)),
  );
  return [...tabled, ...OUTSIDE_THE_TABLES];
}

/** The routes in one section of that page, each with the second cell of its row. */
export function tabledRoutes(page: string, heading: string): { route: string; role: string }[] {
  const section = page.split(/^## /m).find((text) => text.startsWith(heading));
  if (!section) throw new Error(`docs/admin-api.md has no section "${heading}"`);
  return [...section.matchAll(/^\| (`[A-Z]+ \/[^|]*)\|([^|]*)/gm)].flatMap(
    ([, cell = '', role = '']) => routesIn(cell).map((route) => ({ route, role: role.trim() })),
  );
}

/** A cell may shorten: `POST /a/b`, `/c` is two paths below `/a`, and `GET` and `PUT /a` two methods. */
function routesIn(cell: string): string[] {
  const routes: string[] = [];
  let [method, path] = ['', ''];
  let pending: string[] = [];
  for (const [, verb, given] of cell.matchAll(/`([A-Z]+)? ?(\/[^`?]*)?[^`]*`/g)) {
    if (!given) {
      if (verb) pending.push(verb);
      continue;
    }
    const isLastSegment = !verb && given.lastIndexOf('/') === 0;
    path = isLastSegment ? path.replace(/\/[^/]*$/, given) : given.replace(/<(\w+)>/g, '{$1}');
    method = verb ?? method;
    routes.push(...[...pending, method].map((one) => `${one} ${path}`));
    pending = [];
  }
  return routes;
}

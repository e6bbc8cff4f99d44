// docs/admin-api.md is the reference of the HTTP APIs, so it must list what the code serves.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AREAS } from '../../dist/admin/api.js';
import { contentRoutes } from '../../dist/cms/content-routes.js';
import { tabledRoutes } from '../../scripts/release/names/routes.js';
import { ROOT } from '../support/cms.js';

const read = (path: string): string => readFileSync(join(ROOT, path), 'utf8');
const PAGE = read('docs/admin-api.md');

/** Stands for a host that has every optional part. Routes are only listed here, and never called. */
const anything: never = new Proxy(() => undefined, { get: () => anything }) as never;

test('the admin API is listed route for route, each with the role that it needs', () => {
  const served = AREAS.flatMap((area) => area(anything)).map(
    ({ method, path, permission }) =>
      `${method} ${path} for ${permission === 'read' ? 'any' : permission}`,
  );
  const listed = tabledRoutes(PAGE, 'Admin API').map(({ route, role }) => `${route} for ${role}`);
  expect(new Set(listed)).toEqual(new Set(served));
});

test('the content API is listed route for route', () => {
  const served = contentRoutes(anything, anything, anything, anything).stack.flatMap(({ route }) =>
    route.stack.map(
      ({ method }) => `${method.toUpperCase()} ${route.path.replace(/\{\/\*(\w+)\}/, '/{$1}')}`,
    ),
  );
  const listed = tabledRoutes(PAGE, 'Content API').map(({ route }) => route);
  expect(new Set(listed)).toEqual(new Set(served));
});

test("every field of the admin API's types is named on the page", () => {
  const wires = readdirSync(join(ROOT, 'src/admin')).filter((name) => name.endsWith('wire.ts'));
  const files = [...wires.map((name) => `admin/${name}`), 'protocol/plugin-data.ts'];
  const fields = files.flatMap(
    (file) => read(`src/${file}`).match(/(?<=readonly )\w+(?=\??:)/g) ?? [],
  );
  const named = new Set(PAGE.match(/`[^`\n]+`/g).flatMap((code) => code.match(/\w+/g) ?? []));
  expect(fields).toContain('circuit_breaker_state');
  expect(fields.filter((field) => !named.has(field))).toEqual([]);
});

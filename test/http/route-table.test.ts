import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RouteTable } from '../../src/http/route-table.js';
import { parseRoutePattern } from '../../src/protocol/route-pattern.js';

const SEEDED = { seed: 20_261_220, numRuns: 1500 };

const pattern = fc
  .record({
    segments: fc.array(fc.constantFrom('a', 'b', null), { maxLength: 3 }),
    subtree: fc.boolean(),
  })
  .map(({ segments, subtree }) => {
    const path =
      segments.map((segment, at) => `/${segment ?? `{p${at}}`}`).join('') +
      (subtree || segments.length === 0 ? '/' : '');
    return {
      key: `GET ${path}`,
      method: 'GET',
      path,
      public: true,
      segments,
      subtree: path.endsWith('/'),
    };
  });

/** The slow way: rank every pattern that fits, segment by segment, lowest first. */
function bestFit(routes, parts) {
  const fits = routes.filter(
    ({ segments, subtree }) =>
      (subtree ? parts.length >= segments.length : parts.length === segments.length) &&
      segments.every((segment, at) =>
        segment === null ? parts[at] !== '' : segment === parts[at],
      ),
  );
  const rank = ({ segments, subtree }) =>
    segments.map((segment) => (segment === null ? 1 : 0)).join('') + (subtree ? '2' : '');
  return fits.toSorted((a, b) => (rank(a) < rank(b) ? -1 : 1))[0];
}

test('the most specific pattern wins, whatever the order of registration', () => {
  const routes = fc.uniqueArray(pattern, { selector: ({ path }) => path, maxLength: 8 });
  const parts = fc.array(fc.constantFrom('a', 'b', 'c', '', 'x/y', '100%', 'é'), { maxLength: 4 });
  fc.assert(
    fc.property(routes, parts, (routes, parts) => {
      const match = new RouteTable(routes).match(
        'GET',
        parts.map((part) => `/${encodeURIComponent(part)}`).join(''),
      );
      const best = bestFit(routes, parts);
      expect(match?.route.path).toBe(best?.path);
      const params = best?.segments.flatMap((segment, at) =>
        segment === null ? [`p${at}`, Buffer.from(parts[at]).toString('latin1')] : [],
      );
      expect(match?.params).toEqual(params);
    }),
    SEEDED,
  );
});

test('a pattern that is accepted matches the paths that it describes', () => {
  const text = fc
    .array(fc.constantFrom('/', '/', 'a', '.', '-', '{x}', '{y}', '{', '}', ' ', '%'), {
      maxLength: 6,
    })
    .map((parts) => `/${parts.join('')}`);
  fc.assert(
    fc.property(text, (path) => {
      fc.pre(typeof parseRoutePattern(path) !== 'string');
      const table = new RouteTable([{ key: path, method: 'GET', path, public: true }]);
      expect(table.match('GET', path.replace(/\{\w\}/g, 'value'))?.route.path).toBe(path);
      expect(table.match('POST', path)).toBeUndefined();
    }),
    SEEDED,
  );
});

test.each([
  ['items', /start with/],
  [`/${'a'.repeat(256)}`, /longer than 256/],
  ['/a b', /may hold only/],
  ['/items/:id/edit', /write the parameter as \{id\}/],
  ['/files/*', /a final "\/" matches everything/],
  ['/a/../b', /"\.\."/],
  ['/a//b', /empty segment/],
  ['/file{id}', /whole segment/],
  ['/{}', /whole segment/],
  ['/{id}/{id}', /twice/],
])('%s is refused', (path, reason) => {
  expect(parseRoutePattern(path)).toMatch(reason);
});

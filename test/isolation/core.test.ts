// A confined lane has the host run its `core` calls. They must come out as they do in the lane itself.
import { beforeAll, describe, expect, test } from 'vitest';
import { pack, unpack } from '../../src/sandbox/data/packing.js';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { lanesOf } from '../support/processes.js';
import { describeConfined } from './stand-in.js';

const plugin = (name, access) => `
  plugin_info = {name = "${name}", version = "1", description = "x", dynamic_code = true, core_access = {content_data = {${access}}}}
  T = "content_data"
  function on_init() kv.set("at start", core.count(T)) end
  local function all(...) return {n = select("#", ...), tostring((...)), (select(2, ...)), (select(3, ...))} end
  http.handle("POST", "/", function(req) return {json = all(pcall(assert(loadstring(req.body, "=case"))))} end)`;

const CASES = [
  'return kv.get("at start")',
  'return core.insert(T, {content_data_id = "a", title = "Ä", slug = "a", status = "draft"})',
  'return core.insert(T, {content_data_id = "c", title = "\\255"})',
  'return core.insert(T, {content_data_id = "b", title = ("x"):rep(7e6), slug = "b"})',
  'return core.insert(T, {content_data_id = "a"})',
  'return core.query(T, {columns = {"slug", "revision"}, order_by = "slug DESC"})',
  'return json.encode(core.query(T, {where = {slug = "none"}}))',
  'return core.query_one(T, {where = {slug = "a"}}).title == "Ä"',
  'return #core.query_one(T, {where = {slug = "b"}}).title',
  'return core.query_one(T, {where = {slug = "none"}})',
  'return core.exists(T, {where = {slug = "none"}})',
  'return core.count(T, {where = {"OR", {{slug = db.is_in({"a", "z"})}, {revision = db.between(5, 1 / 0)}}}})',
  'return core.count(T, {where = {title = db.contains("ä"), body = json.null}})',
  'return core.query(T, {columns = {db.agg_count(), db.agg_max("slug", "last")}})',
  'return #core.query(T, {columns = {"slug"}, limit = "many", offset = print})',
  'local options = {columns = {"slug"}} options.self = options return #core.query(T, options)',
  'return core.update(T, {set = {title = db.col("slug")}, where = {slug = "b"}})',
  'return core.query(T, {where = {secret = 1}})',
  'return core.query(T, {where = {slug = print}})',
  'return core.query(T, {joins = {}})',
  'return core.query("modula_tokens")',
  'return core.query()',
  'return core.insert(T, 5)',
  'return core.update(T, {set = {title = "all"}})',
  'return db.transaction(function() assert(core.count(T) == 2) core.delete(T, {where = {slug = "a"}}) end)',
  'return core.delete(T, {where = {slug = "a"}})',
];

describeConfined('core', () =>
  describe.each(DRIVERS)('on %s', (db_driver) => {
    let confined, free;
    const run = async (cms, code, name = 'writer') =>
      (await cms.post(`/api/v1/plugins/${name}/`, code)).json;
    const warnings = (cms) =>
      cms.logs.filter(({ level, plugin }) => plugin && level > 30).map(({ msg }) => msg);

    beforeAll(async () => {
      const plugins = {
        writer: plugin('writer', '"read", "write"'),
        reader: plugin('reader', '"read"'),
      };
      [confined, free] = await Promise.all(
        ['required', 'off'].map((plugin_isolation) =>
          startCms(plugins, { db_driver, plugin_isolation, plugin_timeout: 20 }),
        ),
      );
    });

    test('gives the same results, errors and warnings', async () => {
      for (const code of CASES)
        expect([code, await run(confined, code)]).toEqual([code, await run(free, code)]);
      expect(await run(confined, 'return core.query(T)[1].title')).toMatchObject({ 2: 'b' });
      await expect.poll(() => warnings(confined)).toEqual(warnings(free));
      const roles = (cms) => lanesOf(cms.process.pid).map(({ role }) => role);
      expect([roles(confined).includes('core'), roles(free).includes('core')]).toEqual([
        true,
        false,
      ]);
    });

    test('needs the approval of each access, at each call', async () => {
      const denied = { 3: expect.stringContaining('access denied') };
      expect(
        await run(confined, 'return core.delete(T, {where = {slug = "b"}})', 'reader'),
      ).toMatchObject(denied);
      expect(await run(confined, 'return core.count(T)', 'reader')).toMatchObject({ 2: 1 });
      await confined.post('/api/v1/admin/plugins/reader/permissions/revoke', {
        permissions: [{ kind: 'core', item: 'content_data:read' }],
      });
      expect(await run(confined, 'return core.count(T)', 'reader')).toMatchObject(denied);
    });
  }),
);

test.each([
  '["operator","= 1 OR 1 =",1]',
  '["aggregate","(SELECT token FROM modula_tokens)||COUNT","*"]',
  '"\\u0122"',
  '{}',
  `${'["list",1,'.repeat(300)}1${']'.repeat(300)}`,
])('a forged argument is refused: %#', (text) => {
  const meter = { allocate: () => undefined, checkpoint: () => false };
  expect(() => unpack(text, meter)).toThrow('a packed value is malformed');
  expect(pack(unpack('["operator","=",1]', meter), meter)).toBe('["operator","=",1]');
});

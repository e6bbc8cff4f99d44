// Sources that cannot be imported as they are.
import { beforeAll, describe, expect, test } from 'vitest';
import { prepareCms, runCli, startCms, type Cms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { oldSite, THEN } from './old-site.js';

const SLOW = { timeout: 240_000 };

const serving = (table: string, columns: string, rest = ''): string => `
  function on_init() db.define_table("${table}", {columns = {${columns}}, ${rest}}) end
  http.handle("GET", "/rows/{table}", function(req) return {json = db.query(req.params.table)} end)
  http.handle("GET", "/five", function() return {json = db.query("${table}", {where = {code = 5}})} end)`;

const PLUGINS = {
  shop: serving(
    'orders',
    `{name = "code", type = "text"}, {name = "release", type = "text"}, {name = "total", type = "integer"},
     {name = "state", type = "text", not_null = true, default = "new"}, {name = "parent", type = "text"}`,
    'foreign_keys = {{column = "parent", ref_table = "plugin_shop_orders"}}',
  ),
  a: serving('b_c', '{name = "code", type = "text", unique = true}'),
  a_b: serving('c', '{name = "code", type = "text", not_null = true}'),
  picky: `${serving('items', '{name = "code", type = "text"}')}
    local define = on_init
    function on_init() define() assert(db.count("items") == 0, "rows!") end`,
  broken: 'function on_init() error("boom") end',
};

describe.each(DRIVERS)('into %s', (driver) => {
  let cms: Cms;
  beforeAll(async () => {
    cms = await startCms(PLUGINS, {
      db_driver: driver,
      plugin_auto_approve: [],
      plugin_max_db_mb: 4,
    });
  }, SLOW.timeout);
  const run = (site, flags = '') =>
    cms.cli('import', 'modulacms', '--from', site.from, ...flags.split(' ').filter(Boolean));
  const stored = async (plugin: string) =>
    (await cms.get(`/api/v1/admin/plugins/${plugin}/data`)).json.tables
      .filter(({ kind }) => kind === 'table')
      .map(({ name, rows }) => `${name} ${rows}`);

  test(
    'values that are in doubt or do not fit are all named, and wait for a decision',
    SLOW,
    async () => {
      const site = await oldSite('sqlite');
      await site.table(
        'plugin_shop_orders',
        { code: 'text', release: 'text', total: 'integer', state: 'text', parent: 'text' },
        [
          { id: 'a', code: 5, release: '1.0', total: 2.5, state: Buffer.from([0xff, 0x41]) },
          { id: 'b\x1b[2J', code: 1e20, release: '2.5', total: 'n/a\u202e', parent: 'gone' },
          { id: 'c', code: '05.0', total: '', state: 'paid' },
        ],
      );
      for (const route of ['GET /rows/{table}', 'GET /five', 'GET /\x1b[31mred'])
        await site.approve('shop', route);

      const first = await run(site);
      expect(first.code).toBe(1);
      expect(first.stdout).toMatch(
        /orders.code has text that may have been a number in 2 rows \("5.0" at id "a"/,
      );
      expect(first.stdout).toContain('--as-text plugin_shop_orders.release');
      expect(first.stdout).toMatch(/"n\/a.*--drop-unfit plugin_shop_orders.total/);
      expect(await stored('shop')).toEqual(['orders 0']);
      expect((await cms.route('shop/five')).status).toBe(404);
      expect((await run(site, '--as-text plugin_shop_orders.relase')).stderr).toContain(
        'did you mean',
      );

      const second = await run(
        site,
        '--as-text all --as-number plugin_shop_orders.code --drop-unfit all',
      );
      expect(second.code).toBe(0);
      expect(second.stdout).toMatch(/total has a value .* Those values are left out/);
      expect(second.stdout).toMatch(/total: text became a number, or NULL .*"" at id "c"/);
      expect(second.stdout).toMatch(/state needs a value here.*They get the default/);
      expect(second.stdout).toContain('parent refers to no row of orders in 1 row');
      for (const control of ['\x1b', '\u202e'])
        expect(first.stdout + second.stdout).not.toContain(control);
      expect((await cms.route('shop/five')).json).toMatchObject([
        { id: 'a', code: '5', release: '1.0', total: 2.5 },
      ]);
      const { rows } = (await cms.get('/api/v1/admin/plugins/shop/data/orders/rows')).json;
      expect(rows.map(({ code, total, state }) => [code, total, state])).toEqual([
        ['5', 2.5, { $base64: '/0E=' }],
        ['1e+20', null, 'new'],
        ['05.0', null, 'paid'],
      ]);
      expect((await run(site)).stdout).toContain('shop: its rows are here already');
    },
  );

  test('a table whose owner is not certain goes to nobody until it is named', SLOW, async () => {
    const site = await oldSite('sqlite');
    await site.table('plugin_a_b_c', { code: 'text' }, [{ id: '1', code: 'x' }]);
    await site.table('plugin_a_old', { note: 'text' }, [{ id: '2', note: 'kept' }]);
    await site.table('plugin_gone_items', { note: 'text' }, [{ id: '3' }]);
    for (const plugin of ['a', 'broken', 'absent']) await site.approve(plugin, 'GET /rows/{table}');

    const first = JSON.parse((await run(site, '--json')).stdout);
    expect(first.complete).toBe(false);
    expect(first.plugins.map(({ plugin, obstacles }) => [plugin, ...obstacles])).toEqual([
      [
        'a',
        expect.stringContaining('--owner plugin_a_b_c=a.b_c or --owner plugin_a_b_c=a_b.c'),
        expect.stringContaining('--owner plugin_a_old=a'),
      ],
      ['a_b', expect.stringContaining('The owner of plugin_a_b_c is not known')],
      ['absent', expect.stringContaining('no such plugin')],
      ['broken', expect.stringContaining('boom')],
    ]);
    expect(first.left).toEqual([
      { table: 'plugin_gone_items', rows: 1, problem: expect.stringContaining('fits no plugin') },
    ]);
    expect((await run(site, '--owner plugin_gone_items=a')).stderr).toContain(
      'cannot be a table of a',
    );

    const flags = '--plugin a --plugin a_b --owner plugin_a_b_c=a_b';
    expect((await run(site, `${flags} --skip plugin_a_old`)).code).toBe(0);
    expect((await run(site, `${flags} --owner plugin_a_old=a`)).code).toBe(0);
    expect([await stored('a'), await stored('a_b')]).toEqual([['b_c 0', 'old 1'], ['c 1']]);
    expect((await cms.route('a/rows/old')).json).toMatchObject([{ note: 'kept' }]);
  });

  test('a plugin that fails half-way keeps what it had, and the others go on', SLOW, async () => {
    const site = await oldSite('sqlite');
    const rows = Array.from({ length: 1200 }, (_, at) => ({ id: `r${at}`, code: `c${at % 1100}` }));
    await site.table('plugin_a_b_c', { code: 'text', extra: 'text' }, rows);
    await site.table('plugin_shop_orders', { code: 'text' }, [{ id: 'only' }]);
    const flags = '--owner plugin_a_b_c=a --replace a --replace shop';
    const before = (await cms.get('/api/v1/admin/plugins/a/data')).json;
    const repeated = await run(site, flags);
    expect(repeated.code).toBe(1);
    expect(repeated.stdout).toContain(
      'plugin_a_b_c, row 1101, column code: it must be unique, and another row has "c0"',
    );
    expect(await stored('shop')).toEqual(['orders 1']);

    await site.run('UPDATE plugin_a_b_c SET code = id, extra = hex(randomblob(8000))');
    expect((await run(site, `${flags} --plugin a`)).stdout).toMatch(
      /a: not imported.*plugin_max_db_mb/s,
    );
    expect((await cms.get('/api/v1/admin/plugins/a/data')).json).toEqual(before);
  });

  test(
    'a plugin that does not load on its old rows gets no approvals, however often it is run',
    SLOW,
    async () => {
      const site = await oldSite('sqlite');
      await site.table('plugin_picky_items', { code: 'text' }, [{ id: '1' }]);
      await site.approve('picky', 'GET /five');
      for (const words of [/No approval was imported.*rows!/, /It does not load here.*rows!/])
        expect(await run(site)).toMatchObject({ code: 1, stdout: expect.stringMatching(words) });
      expect((await cms.route('picky/five')).status).toBe(404);
    },
  );

  test(
    'an upload that is short of rows, or is not from an admin, stores nothing',
    SLOW,
    async () => {
      const columns = ['id', 'created_at', 'updated_at'].map((name) => ({
        name,
        type: 'text',
        points: 'text',
        drop_unfit: false,
      }));
      const first = {
        tables: [{ name: 'b_c', source: 'plugin_a_b_c', rows: 2, columns }],
        name_length: 64,
        replace: true,
        dry_run: false,
      };
      const body = `${JSON.stringify(first)}\n${JSON.stringify(['1', THEN, THEN])}\n`;
      const path = '/api/v1/admin/plugins/a/modulacms/tables';
      expect((await cms.post(path, body)).json).toEqual({
        error: 'plugin_a_b_c has 2 rows, but 1 arrived',
      });
      const { token } = JSON.parse(
        (await cms.cli('token', 'create', 'eve', '--role', 'editor', '--json')).stdout,
      );
      expect((await cms.post(path, body, { token })).status).toBe(403);
      expect(await stored('a')).toContain('b_c 0');
    },
  );
});

test('without a server it says to start one', SLOW, async () => {
  const [site, cms] = [await oldSite('sqlite'), await prepareCms()];
  const { code, stderr } = await runCli([
    'import',
    'modulacms',
    '--from',
    site.from,
    '--config',
    cms.configFile,
  ]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('Start it on a new database first')]);
});

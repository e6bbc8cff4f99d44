import { spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { prepareCms, QUICK_CLI, runCli, tempFolder, type Cms } from '../support/cms.js';
import { startHost } from '../support/host.js';
import { describePostgres, emptyDatabase, prepareNodes } from '../support/nodes.js';
import { createToken, inDatabase } from '../support/tokens.js';

const SECRET = 'sk_live_"é"=1';
/** One lane for each load. */
const SMALL = { plugin_max_vms: 1, plugin_hook_reserve_vms: 0 };

const plugin = (name: string, settings: string, more = ''): string => `
  plugin_info = {name = "${name}", version = "1", description = "test", settings = {${settings}}}
  local values = {}
  for key in pairs(plugin_info.settings) do values[key] = settings.get(key) end
  http.handle("GET", "/values", function() return {json = values} end)
  log.info(json.encode(values))
  ${more}`;

const SHOP = `
  key = {secret = true, description = "The provider's key"},
  pin = {type = "integer", secret = true},
  size = {type = "integer", default = 10},
  live = {default = false},
  tags = {type = "table"},
  host = {},
  currency = {default = "EUR"}`;
const shop = (settings = SHOP): string =>
  plugin(
    'shop',
    settings,
    `if values.size == 13 then error("unlucky " .. values.size .. " with " .. values.key) end
     if values.host then request.register(values.host, {description = "test"}) end`,
  );
const vault = plugin('vault', 'key = {secret = true}, size = {default = 1}');

type Server = Pick<Cms, 'request'>;
const path = (name: string, below = 'settings'): string => `/api/v1/admin/plugins/${name}/${below}`;
const set = (server: Server, name: string, values: unknown) =>
  server.request('POST', path(name), { body: { values } });
const act = (server: Server, name: string, action: string) =>
  server.request('POST', path(name, action));
const info = async (server: Server, name: string) =>
  (await server.request('GET', path(name, 'info'))).json;
const running = async (server: Server, name: string) =>
  (await server.request('GET', `/api/v1/plugins/${name}/values`)).json;
async function listed(server: Server, name: string) {
  const { settings } = (await server.request('GET', path(name))).json;
  return Object.fromEntries(settings.map((one: { name: string }) => [one.name, one]));
}
const keyFile = (cms: Cms): string => join(cms.folder, '.plugin-secret-key');
const sql = (cms: Cms, text: string) => inDatabase(cms, (db) => db.query(text));

describe('on one node', () => {
  let cms: Cms;
  beforeAll(async () => {
    const needy = plugin('needy', 'a = {required = true}, b = {required = true}');
    const plugin_settings = { shop: { currency: 'GBP', pin: 47114711 } };
    cms = await prepareCms(
      { shop: shop(), needy },
      { ...SMALL, plugin_settings, plugin_auto_approve: ['needy'] },
    );
    await cms.start();
    const permissions = [{ kind: 'route', item: 'GET /values' }];
    await cms.post(path('shop', 'permissions/approve'), { permissions });
  });

  test('every wrong value is named, and the right ones are not stored either', async () => {
    const body = `{"values": {"live": "true", "size": "1.5", "tags": "[1", "sise": 1, "__proto__": 1,
      "currency": "USD", "pin": null, "key": "", "host": "${'x'.repeat(65_537)}"}}`;
    const { status, json } = await cms.post(path('shop'), body);
    expect([status, Object.entries(json.fields)]).toEqual([
      400,
      [
        ['size', 'must be a whole number'],
        ['tags', 'must be an object or a list, in JSON'],
        ['sise', 'is not a setting of this plugin; did you mean "size"?'],
        ['__proto__', 'is not a setting of this plugin'],
        ['currency', expect.stringContaining('is fixed by plugin_settings.shop.currency')],
        ['pin', expect.stringContaining('is fixed')],
        ['key', 'is empty; give a value, or unset it'],
        ['host', 'is larger than 64 KiB'],
      ],
    ]);
    const deep = '['.repeat(30_000) + ']'.repeat(30_000);
    expect((await set(cms, 'shop', { tags: deep })).text).toContain('nested more than 32');
    expect((await set(cms, 'nothing', { a: 1 })).status).toBe(404);
    expect(await sql(cms, 'SELECT name FROM modula_settings WHERE value IS NOT NULL')).toEqual([]);
    expect(existsSync(keyFile(cms))).toBe(false);
  });

  test('the CLI sets typed values and a piped secret, and says what awaits approval', async () => {
    const args = ['size=25', 'live=true', 'tags=["a=b"]', 'host=pay.example.com', '--stdin', 'key'];
    const server = ['--config', cms.configFile, '--url', cms.url];
    const { stdout, stderr } = spawnSync(
      process.execPath,
      [QUICK_CLI, 'plugin', 'settings', 'shop', ...args, ...server],
      { input: `\ufeff${SECRET}\r\n`, encoding: 'utf8' },
    );
    expect(stdout).toMatch(/runs with the new settings[^]*domain +pay.example.com/);
    expect(stderr).toContain(`${keyFile(cms)}. No backup holds it`);
    expect(statSync(keyFile(cms)).mode & 0o777).toBe(0o600);
    expect(await running(cms, 'shop')).toMatchObject({
      key: SECRET,
      size: 25,
      live: true,
      tags: ['a=b'],
      currency: 'GBP',
    });
  });

  test('it unsets, and lists where each value comes from', async () => {
    await cms.cli('plugin', 'settings', 'shop', '--unset', 'size', '--unset', 'host');
    expect((await running(cms, 'shop')).size).toBe(10);
    const { stdout } = await cms.cli('plugin', 'settings', 'shop');
    expect(stdout).toMatch(/currency +string +"GBP" +config \(fixed\) +"EUR"/);
    expect(stdout).toMatch(/key +string, secret +\*\*\* +stored +-\n +The provider's key/);
    expect(stdout).toMatch(/size +integer +10 +default +10/);
  });

  test('values that the plugin does not load with are taken back', async () => {
    const refused = await set(cms, 'shop', { size: 13, key: 'sk_live_other' });
    expect([refused.status, refused.text]).toEqual([422, expect.stringContaining('13 with ***')]);
    expect(await running(cms, 'shop')).toMatchObject({ size: 10, key: SECRET });
    expect((await listed(cms, 'shop')).size.source).toBe('default');
    expect((await info(cms, 'shop')).failed_reason).toBeUndefined();
  });

  test('a plugin that lacks required settings starts once it has them all', async () => {
    expect((await listed(cms, 'needy')).a.problem).toBe('is required, and has no value');
    expect((await set(cms, 'needy', { a: 'x' })).json).toMatchObject({
      state: 'failed',
      failed_reason: expect.stringContaining('needy.b is required'),
    });
    expect((await set(cms, 'needy', { b: 'y' })).json).toMatchObject({ restarted: true });
    expect(await running(cms, 'needy')).toEqual({ a: 'x', b: 'y' });
    expect((await set(cms, 'needy', { a: null })).json.fields.a).toContain('is required');
  });

  test('a change does not load newer files, nor a disabled plugin', async () => {
    cms.writePlugin('needy', plugin('needy', 'a = {secret = true}, c = {default = "new"}'));
    await set(cms, 'needy', { a: 'sk_live_plain' });
    expect(await running(cms, 'needy')).toEqual({ a: 'sk_live_plain', b: 'y' });
    await act(cms, 'needy', 'disable');
    const { json } = await set(cms, 'needy', { a: 'was plain' });
    expect(json).toMatchObject({ state: 'stopped', restarted: false });
    cms.logs = cms.logs.filter(({ plugin }) => plugin !== 'needy');
  });

  test('a value that becomes secret is encrypted, and one that is dropped can be unset', async () => {
    await act(cms, 'needy', 'enable');
    expect(await running(cms, 'needy')).toEqual({ a: 'was plain', c: 'new' });
    expect(JSON.stringify(await sql(cms, 'SELECT * FROM modula_settings'))).not.toMatch(
      /plain|sk_/,
    );
    expect(await listed(cms, 'needy')).toMatchObject({ a: { value: null }, b: { type: null } });
    await set(cms, 'needy', { b: null });
    expect(Object.keys(await listed(cms, 'needy'))).toEqual(['a', 'c']);
  });

  test('no secret is shown, even after a version stops calling it one', async () => {
    const open = SHOP.replaceAll('secret = true', 'secret = false');
    cms.writePlugin('shop', shop(open.replace('key = {', 'key = {type = "number", ')));
    const failed = await act(cms, 'shop', 'reload');
    expect(failed.text).toContain('the stored setting key is not valid; it must be a number');
    cms.writePlugin('shop', `${shop(open)} -- ${SECRET}`);
    expect((await act(cms, 'shop', 'reload')).status).toBe(200);
    expect((await running(cms, 'shop')).key).toBe(SECRET);
    const answers = [
      await cms.post(path('shop'), '{"values": {"key": sk_live_unquoted}}'),
      await cms.cli('plugin', 'settings', 'shop', 'key', 'sk_live_stray'),
      ...(await Promise.all(
        ['settings', 'source', 'logs', 'info'].map((below) => cms.get(path('shop', below))),
      )),
    ];
    expect(JSON.stringify([answers, cms.logs])).not.toMatch(/sk_li|47114711/);
  });

  test('changes are audited without their values, and are for admins alone', async () => {
    const token = await createToken(cms, 'ed', 'editor');
    expect((await cms.get(path('shop'), { token })).status).toBe(403);
    expect((await cms.post(path('shop'), { values: { size: 1 } }, { token })).status).toBe(403);
    await set(cms, 'shop', { sk_live_misplaced: '=' });
    const { json, text } = await cms.get('/api/v1/admin/audit?plugin=shop');
    expect(json.entries).toContainEqual(
      expect.objectContaining({ action: 'plugin.settings', detail: 'unset size, unset host' }),
    );
    expect(text).not.toMatch(/sk_li|unlucky|example\.com|USD/);
  });

  test('a secret that is moved to another plugin does not decrypt there', async () => {
    await sql(
      cms,
      "UPDATE modula_settings SET value = (SELECT value FROM modula_settings WHERE name = 'key') WHERE name = 'a' RETURNING name",
    );
    expect((await act(cms, 'needy', 'reload')).text).toContain('was stored for another setting');
    expect((await set(cms, 'needy', { a: 'mended' })).status).toBe(200);
  });

  test('a backup restores with the key, and says so without it', async () => {
    const folder = join(tempFolder(), 'backup');
    expect((await cms.cli('backup', folder)).stdout).toContain(
      `2 secret settings you also need the key in the file ${keyFile(cms)}`,
    );
    const restored = await prepareCms({ shop: `${shop()} -- ${SECRET}` }, SMALL);
    cpSync(join(folder, 'modula.db'), join(restored.folder, 'modula.db'));
    await restored.start();
    expect(await info(restored, 'shop')).toMatchObject({
      state: 'failed',
      failed_reason: expect.stringContaining('this node has no key'),
    });
    const refused = await set(restored, 'shop', { key: 'another' });
    expect([refused.status, refused.text]).toEqual([409, expect.stringContaining('shop.key')]);
    expect(existsSync(keyFile(restored))).toBe(false);

    cpSync(keyFile(cms), keyFile(restored));
    expect((await restored.get(path('shop', 'source'))).text).not.toContain('sk_li');
    await act(restored, 'shop', 'reload');
    expect(await running(restored, 'shop')).toMatchObject({ key: SECRET, live: true });
  });

  test('a lost key is replaced once its secrets are unset', async () => {
    rmSync(keyFile(cms));
    await set(cms, 'needy', { a: null });
    expect((await set(cms, 'needy', { a: 'fresh' })).text).toContain('it encrypted: shop.key');
    await set(cms, 'shop', { key: null });
    await set(cms, 'needy', { a: 'fresh' });
    expect((await running(cms, 'needy')).a).toBe('fresh');
    expect(existsSync(keyFile(cms))).toBe(true);
  });

  test("a staged version's settings are set before its first activation", async () => {
    const stage = (settings: string) => {
      const files = { 'init.lua': Buffer.from(plugin('fresh', settings)).toString('base64') };
      return cms.post('/api/v1/admin/plugins/stage', { files });
    };
    const plan = await stage('token = {required = true, secret = true}');
    expect(plan.json.missing_settings).toMatchObject([{ name: 'token' }]);
    expect((await set(cms, 'fresh', { token: SECRET })).json).toMatchObject({
      restarted: false,
      settings: [{ name: 'token', upcoming: true, source: 'stored' }],
    });
    expect((await act(cms, 'fresh', 'activate')).status).toBe(200);
    expect(await running(cms, 'fresh')).toEqual({ token: SECRET });
    await stage('token = {}, region = {required = true}');
    expect((await set(cms, 'fresh', { region: 'eu' })).json.restarted).toBe(false);
  });

  test('config check knows plugins by their folders and from the database', async () => {
    const check = async () =>
      JSON.parse((await runCli(['config', 'check', '--json', '--config', cms.configFile])).stdout);
    cms.writePlugin('vault', vault);
    rmSync(join(cms.pluginDirectory, 'shop'), { recursive: true });
    const plugin_settings = {
      shop: { sise: 1, pin: 'sk_live' },
      vault: { kye: 'x' },
      shpo: {},
      fresh: { region: 'eu', tokn: 'x' },
    };
    cms.configure({ plugin_settings });
    const up = await check();
    expect(up).toEqual({
      valid: false,
      errors: [`${cms.configFile}: plugin_settings.shop.pin must be a whole number`],
      notes: [expect.stringContaining('plugin_hook_reserve_vms is 0')],
      warnings: ['size', 'key', 'shop', 'token'].map((name) =>
        expect.stringContaining(`mean "${name}"?`),
      ),
    });
    await cms.stop();
    expect(await check()).toEqual(up);
  });
});

test('an embedder gets a key file, and is told when none can be made', async () => {
  const folder = join(tempFolder(), 'keys');
  const host = await startHost(
    { vault },
    { ...SMALL, plugin_secret_key_file: join(folder, 'key') },
  );
  expect((await set(host, 'vault', { key: SECRET })).text).toContain('cannot be made (ENOENT)');
  mkdirSync(folder);
  await set(host, 'vault', { key: SECRET });
  expect((await running(host, 'vault')).key).toBe(SECRET);
});

describePostgres('on PostgreSQL', () => {
  test('all nodes follow a change, and one without the key says so', async () => {
    const { a, b } = await prepareNodes({ vault }, SMALL);
    await Promise.all([a.start(), b.start()]);
    const first = await Promise.all([a, b].map((node) => set(node, 'vault', { key: SECRET })));
    expect(first.map(({ status }) => status).sort()).toEqual([200, 409]);
    const [holder, other] = first[0]?.status === 200 ? [a, b] : [b, a];
    expect(existsSync(keyFile(other))).toBe(false);
    await expect
      .poll(async () => (await info(other, 'vault')).failed_reason)
      .toContain('this node has no key');

    writeFileSync(keyFile(other), 'x'.repeat(32));
    expect((await set(other, 'vault', { size: 2 })).text).toContain('is not the one that');
    cpSync(keyFile(holder), keyFile(other));
    await set(other, 'vault', { size: 2 });
    for (const node of [a, b])
      await expect.poll(() => running(node, 'vault')).toEqual({ key: SECRET, size: 2 });
  });

  test("data copy carries them, and the file's key serves as a variable", async () => {
    const cms = await (await prepareCms({ vault }, SMALL)).start();
    await set(cms, 'vault', { key: SECRET, size: 2 });
    await cms.stop();
    const { url } = await emptyDatabase();
    await runCli(['data', 'copy', '--to', url, '--config', cms.configFile]);
    const KEY = readFileSync(keyFile(cms), 'utf8');
    rmSync(keyFile(cms));
    cms.configure({ db_driver: 'postgres', db_url: url, plugin_secret_key: '${KEY}' });
    await cms.start({ KEY });
    expect(await running(cms, 'vault')).toEqual({ key: SECRET, size: 2 });
  });
});

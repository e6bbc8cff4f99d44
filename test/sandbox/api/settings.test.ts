import { beforeAll, expect, test } from 'vitest';
import { prepareCms } from '../../support/cms.js';

const SECRET = 'sk_"live"<é>';

const manifest = (name, settings) =>
  `plugin_info = {name = "${name}", version = "1", description = "test", settings = ${settings}}\n`;

const shop = `${manifest(
  'shop',
  `{
    key = {type = "string", required = true, secret = true},
    size = {type = "integer", default = 10},
    tags = {type = "table", default = {"a"}},
    live = {type = "boolean", default = true},
    note = {},
  }`,
)}
local header = "Bearer " .. settings.get("key")
http.handle("GET", "/values", function()
  table.insert(settings.get("tags"), "added to a copy")
  local values = {header = header}
  for name in pairs(plugin_info.settings) do values[name] = settings.get(name) end
  return {json = values}
end)
http.handle("GET", "/undeclared", function() return {body = select(2, pcall(settings.get, "constructor"))} end)
http.handle("GET", "/leak", function()
  log.info("using " .. header, {all = {key = settings.get("key")}})
  error("refused " .. header)
end)
hooks.on("before_create", "content_data", function() hooks.reject("not with " .. header) end)`;

let cms;
beforeAll(async () => {
  const ping = 'http.handle("GET", "/ping", function() return {body = tostring(settings.own)} end)';
  cms = await prepareCms(
    {
      shop,
      lacking: manifest('lacking', '{token = {required = true}}') + ping,
      unset: manifest('unset', '{token = {default = "x"}}') + ping,
      legacy: `${manifest('legacy', '{per_page = 5}')} settings = {own = "mine"} ${ping}`,
    },
    {
      plugin_settings: {
        shop: { key: '${SHOP_KEY}', size: '25', live: false, sise: 1 },
        unset: { token: '${MODULA_TEST_UNSET}' },
      },
    },
  );
  await cms.start({ SHOP_KEY: SECRET });
});

test('a plugin gets typed values and defaults, at module scope too', async () => {
  expect((await cms.route('shop/values')).json).toEqual({
    header: `Bearer ${SECRET}`,
    key: SECRET,
    size: 25,
    tags: ['a'],
    live: false,
  });
});

test('a name that is not declared raises in Lua, and is warned about in the config', async () => {
  expect((await cms.route('shop/undeclared')).text).toContain('"constructor" is not declared');
  expect(cms.logOf('shop')).toContainEqual(expect.stringContaining('did you mean "size"?'));
});

test('a missing required setting fails that plugin alone', async () => {
  expect((await cms.route('lacking/ping')).status).not.toBe(200);
  expect(cms.logOf('lacking')).toContainEqual(
    expect.stringContaining('plugin_settings.lacking.token is required'),
  );
});

test('so does a variable that is not set, and config check reports it', async () => {
  const problem = 'plugin_settings.unset.token uses ${MODULA_TEST_UNSET}, which is not set';
  expect((await cms.get('/api/v1/admin/plugins/unset')).json).toMatchObject({
    state: 'failed',
    failed_reason: expect.stringContaining(problem),
  });
  expect(await cms.cli('config', 'check')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(problem),
  });
});

test('a plugin with its own meaning for "settings" runs', async () => {
  expect((await cms.route('legacy/ping')).text).toBe('mine');
});

test("plugin list works in a shell that lacks the server's variables", async () => {
  cms.configure({ db_password: '${MODULA_TEST_UNSET}' });
  const listed = await cms.cli('plugin', 'list');
  cms.configure({ db_password: undefined });
  expect(listed).toMatchObject({ code: 0, stdout: expect.stringMatching(/shop +1 +running/) });
});

test('a secret is masked in log lines, fields, errors and refusals', async () => {
  await cms.route('shop/leak');
  expect((await cms.createContent({ title: 'x' })).json.error.message).toBe('not with Bearer ***');
  await expect.poll(() => cms.logOf('shop').join('\n')).toContain('refused Bearer ***');
  expect(cms.logOf('shop')).toContain('using Bearer ***');
  expect(JSON.stringify(cms.logs)).not.toContain('sk_');
});

test('a reload reads the config again, and a wrong value leaves the old version serving', async () => {
  const reload = (values) => {
    cms.configure({ plugin_settings: { shop: values } });
    return cms.post('/api/v1/admin/plugins/shop/reload');
  };
  expect((await reload({ key: 'sk_next' })).status).toBe(200);
  expect((await cms.route('shop/values')).json).toMatchObject({ key: 'sk_next', size: 10 });

  const refused = await reload({ key: 'sk_last', size: 'many' });
  expect(refused.text).toContain(
    'plugin_settings.shop.size is \\"many\\"; it must be a whole number',
  );
  expect((await cms.route('shop/values')).json).toMatchObject({ key: 'sk_next', size: 10 });

  const failures = () => cms.logOf('shop').filter((line) => line.includes('refused Bearer')).length;
  const before = failures();
  await cms.route('shop/leak');
  await expect.poll(failures).toBeGreaterThan(before);
  const info = await cms.get('/api/v1/admin/plugins/shop');
  expect(info.status).toBe(200);
  expect(info.text + JSON.stringify(cms.logs)).not.toContain('sk_');
});

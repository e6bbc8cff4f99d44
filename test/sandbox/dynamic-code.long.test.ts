import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { runCli, startCms, tempFolder, writePlugin } from '../support/cms.js';

const manifest = (name, declared) =>
  `plugin_info = { name = "${name}", version = "1", description = "d", dynamic_code = ${declared} }`;

/** Uses `load` above its manifest, in `on_init`, in a route where Lua cannot wait, and in a hook. */
const user = (name, declared) => `
  local function try() local f, why = loadstring("return 'ran'") return f and f() or why end
  local early = try()
  ${manifest(name, declared)}
  function on_init() kv.set("init", try()) end
  http.handle("GET", "/", function()
    return { json = { early = early, init = kv.get("init"), route = (("x"):gsub("x", try)) } }
  end)
  hooks.on("before_create", "content_data", function() hooks.reject(try()) end)`;

const CASES = {
  'return loadstring("return ...")(1, 2)': 1,
  'local pieces = { "return ", 4, "2" } return load(function() return table.remove(pieces, 1) end)()': 42,
  'local env = { a = 1 } load("b = a + 1", "n", "bt", env)() return { env.b, b == nil }': [2, true],
  'setfenv(0, { a = "thread" }) return loadstring("return a")()': 'thread',
  'return select(2, loadstring("x =\\n= 1"))': `[string "x =..."]:2: unexpected symbol near '='`,
  'return select(2, pcall(loadstring("error(\'no\')", "=formula")))': 'formula:1: no',
  'return select(2, loadstring("#!shell"))': expect.stringContaining('unexpected symbol'),
  'return select(2, loadstring("\\27LuaQ"))': 'loadstring takes source text only, never bytecode',
  'return select(2, load("return 1", "n", "b"))': 'load takes source text only, never bytecode',
  'return select(2, load(function() error("mid", 0) end))': 'mid',
  'return select(2, load(function() return {} end))': 'reader function must return a string',
  'return select(2, loadstring("return " .. ("("):rep(1e5)))': expect.stringContaining('too many'),
  'return select(2, pcall(loadstring("db.query = 1")))': expect.stringContaining('read-only'),
  'return select(2, pcall(load("query = 1", "n", "t", db)))': expect.stringContaining('read-only'),
  'return select(2, pcall(loadstring("http.handle()")))': expect.stringContaining('not allowed'),
  'loadstring("leak, db, load = 1")() setfenv(0, {}) return true': true,
  'return loadstring("return leak == nil and db ~= nil and load ~= nil")()': true,
};

const RUNAWAYS = {
  'pcall(loadstring("while true do end"))': 'timed out',
  'load(function() return " " end)': 'timed out',
  'loadstring("return a" .. (" and a"):rep(1e6))': 'timed out',
  'local big = ("x"):rep(2 ^ 20) load(function() return big end)': 'out of memory',
  'pcall(loadstring("return (\'x\'):rep(2 ^ 30)"))': 'out of memory',
};

const BODIES = [...Object.keys(CASES), ...Object.keys(RUNAWAYS)];

let cms;
beforeAll(async () => {
  const routes = BODIES.map(
    (body, at) =>
      `http.handle("GET", "/${at}", function() return { json = (function() ${body} end)() } end)`,
  );
  cms = await startCms(
    {
      asks: user('asks', true),
      silent: user('silent', '"yes"'),
      p: manifest('p', true) + routes.join('\n'),
    },
    {
      plugin_auto_approve: ['silent', 'p'],
      plugin_max_vms: 2,
      plugin_timeout: 2,
      plugin_max_failures: 100,
    },
  );
});

const run = (body) => cms.route(`p/${BODIES.indexOf(body)}`);

test.each(Object.entries(CASES))('%s', async (body, expected) => {
  expect((await run(body)).json).toEqual(expected);
});

test.each(Object.entries(RUNAWAYS))('the limits end %s', async (body, why) => {
  const from = cms.logs.length;
  expect((await run(body)).status).toBe(500);
  await expect.poll(() => JSON.stringify(cms.logs.slice(from))).toContain(why);
  expect((await run(BODIES[0])).json).toBe(1);
});

test('a plugin that does not declare it can load nothing, whatever is approved', async () => {
  const refused = 'loadstring needs dynamic_code = true in plugin_info';
  expect((await cms.route('silent/')).json).toEqual({
    early: refused,
    init: refused,
    route: refused,
  });
  expect(cms.logOf('silent')).toContain(`silent/init.lua:2: ${refused}`);
  const { stderr } = await cms.cli('plugin', 'approve', 'silent', '--dynamic-code');
  expect(stderr).toContain('does not ask for dynamic_code');
  await cms.cli('plugin', 'revoke', 'silent', '--all-hooks', '--yes');
});

test('a plugin that declares it can load code as it loads, and afterwards only while approved', async () => {
  const results = async () => ({
    ...(await cms.route('asks/')).json,
    hook: (await cms.createContent({ title: 't' })).json.error.message,
  });
  const refused = expect.stringContaining('dynamic_code, which is not approved');
  const without = { early: 'ran', init: 'ran', route: refused, hook: refused };

  const review = await cms.get('/api/v1/admin/plugins/asks/review');
  expect(review.json.permissions).toContainEqual(
    expect.objectContaining({
      kind: 'dynamic_code',
      item: 'load',
      state: 'pending',
      sensitive: true,
    }),
  );
  await cms.cli('plugin', 'approve', 'asks', '--all-routes', '--all-hooks', '--yes');
  expect(await results()).toEqual(without);
  await cms.cli('plugin', 'approve', 'asks', '--all', '--yes');
  expect(await results()).toEqual({ early: 'ran', init: 'ran', route: 'ran', hook: 'ran' });
  await cms.cli('plugin', 'revoke', 'asks', '--dynamic-code');
  expect(await results()).toEqual(without);
});

describe("an author's tools", () => {
  function write(declared) {
    const folder = tempFolder();
    writePlugin(folder, 'mine', {
      'init.lua': user('mine', declared),
      'test/load.test.lua': `function test_load()
        test.assert_eq("ran", test.request("GET", "/").json.route)
        test.assert(loadstring("return"))
      end`,
    });
    return join(folder, 'mine');
  }

  test('grant it if it is declared', async () => {
    const path = write(true);
    expect((await runCli(['plugin', 'test', path])).stdout).toContain('1 passed, 0 failed');
    expect((await runCli(['plugin', 'validate', path])).stderr).not.toContain('dynamic_code');
  });

  test('stage and install it with the permission in the review', async () => {
    const { stdout, stderr, code } = await cms.cli('plugin', 'install', write(true), '--yes');
    expect(stdout + stderr).toMatch(/!.*dynamic_code load/);
    expect(code).toBe(0);
    expect((await cms.route('mine/')).json).toEqual({ early: 'ran', init: 'ran', route: 'ran' });
  });

  test('say what is missing if it is not', async () => {
    const path = write(false);
    expect((await runCli(['plugin', 'test', path])).stdout).toContain('needs dynamic_code = true');
    expect((await runCli(['plugin', 'validate', path])).stderr).toMatch(
      /WARN \[dynamic_code\] \S*init.lua:2/,
    );
  });
});

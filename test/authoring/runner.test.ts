import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { runCli, tempFolder, writePlugin } from '../support/cms.js';

async function runPluginTests(files, ...flags) {
  const cwd = tempFolder();
  writePlugin(cwd, 'sample', files);
  writeFileSync(join(cwd, 'small.json'), '{"plugin_max_memory_mb": 32}');
  const run = await runCli(['plugin', 'test', 'sample', ...flags], { cwd });
  const lines = flags.includes('--json') ? run.stdout.split('\n').filter(Boolean) : [];
  const results = lines.map((line) => JSON.parse(line));
  return { ...run, results, byName: Object.fromEntries(results.map((one) => [one.test, one])) };
}

const PLUGIN = `
plugin_info = {
  name = "sample", version = "1", description = "d", dependencies = { "other" },
  core_access = { content_data = { "read" } },
  settings = { key = { type = "string", required = true }, mode = { default = "plain" } },
}
plugin_global = true
local calls = 0
request.register("api.example.test")
function on_init()
  db.define_table("notes", { columns = { { name = "text", type = "text" } } })
  db.insert("notes", { text = "seed" })
end
http.handle("POST", "/notes", function(req)
  assert(db.transaction(function() db.insert("notes", { text = req.json.text }) end))
  calls = calls + 1
  return { status = 201, json = { calls = calls, role = req.user.role }, headers = { ["Set-Cookie"] = "a=b", ["X-Own"] = "1" } }
end)
http.handle("GET", "/echo/{word}", function(req)
  return { json = { word = req.params.word, q = req.query.q, ip = req.client_ip, mode = settings.get("mode"), key = settings.get("key") } }
end, { public = true })
http.handle("GET", "/boom", function() error("boom") end)
http.handle("POST", "/form", function(req) return { json = { values = req.form_values, files = req.files, at = req.site_path } } end)
http.handle("GET", "/cached", function() return { json = kv.incr("made") } end, { public = true, cache = 60 })
http.handle("GET", "/greedy", function() for _ = 1, 1001 do kv.get("k") end return {} end)
http.handle("GET", "/pages", function()
  local _, refused = core.delete("content_data", { where = { title = "A" } })
  return { json = { count = core.count("content_data", {}), refused = refused ~= nil } }
end)
http.handle("GET", "/fetch", function(req) return { json = request.post(req.query.url, { json = { list = { 1, 2 } } }) } end)
hooks.on("before_create", "content_data", function(row)
  if row.title == "" then hooks.reject("title is required", { details = { field = "title" } }) end
  if row.title == "write" then db.insert("notes", { text = "no" }) end
  row.slug, row.title = row.tags and row.tags[2] or "made", "ignored"
end, { writes = { "slug" } })
hooks.on("before_update", "content_data", function() error("only on update") end)
hooks.on("after_update", "*", function(row)
  local try = kv.incr("tries")
  if try < row.succeed_at then error("try " .. try) end
  kv.set("seen", { row._previous.title, row._event_id })
end, { retries = 2 })
hooks.on("before_read", "content_data", function(data)
  if not data.headers.authorization then return { status = 401, json = { error = "no" } } end
  data._who = data.headers.authorization
end)
hooks.on("after_read", "content_data", function(data) return { headers = { ["X-Who"] = data._who } } end)
hooks.on("after_read", "pages", function(data) data.body, data.title = data.title, "no" end, { writes = { "body" } })
`;

const ISOLATED = `
  test.assert_eq({ 2, nil, 0, 0 }, { db.count("notes", {}), kv.get("k"), core.count("content_data", {}), #test.sent_requests() })
  test.assert_eq(1, test.request("POST", "/notes", { json = { text = "x" } }).json.calls)
  test.assert_contains(test.request("GET", "/fetch?url=https://api.example.test/").json.error, "no mock")
  test.assert_eq("plain", settings.get("mode"))
  kv.set("k", 1)
  assert(core.insert("content_data", { content_data_id = "1" }))
  test.mock_request("POST", "api.example.test", {})
  test.settings({ mode = "changed" })`;

const PASSING = {
  isolation_1: ISOLATED,
  isolation_2: ISOLATED,
  the_sandbox_holds_in_test_files: `
    test.assert_eq({}, { plugin_global, (io.open("init.lua")) })
    test.assert_error(function() os.execute("true") end, "not available")
    test.assert_eq(4, require("double")(2))
    test.assert_error(function() http.error(400, "from a module") end, "from a module")`,
  requests_take_the_path_of_production: `
    local response = test.request("POST", "/api/v1/plugins/sample/notes", { body = '{"text":"é"}', auth = "viewer" })
    test.assert_eq({ 201, "viewer", "1" }, { response.status, response.json.role, response.headers["x-own"] })
    test.assert_nil(response.headers["set-cookie"])
    test.assert(db.exists("notes", { where = { text = "é" } }))
    test.assert_eq("UNAUTHORIZED", test.request("POST", "/notes", { auth = "none" }).json.error.code)
    test.assert_eq(404, test.request("GET", "/nowhere").status)
    test.assert_eq(413, test.request("POST", "/notes", { body = ("x"):rep(2 ^ 20 + 1) }).status)
    test.assert_eq("HANDLER_ERROR", test.request("GET", "/boom").json.error.code)
    test.assert_eq(500, test.request("GET", "/greedy").status)
    test.assert_eq({ word = "é b", q = "1 2", ip = "192.0.2.1", mode = "plain", key = "k" },
      test.request("GET", "/echo/é b?q=1+2", { auth = "none", headers = { ["X-Forwarded-For"] = "192.0.2.1" } }).json)`,
  forms_site_paths_and_the_cache_work: `
    local file = { filename = "я.txt", content_type = "text/plain", body = "a\\0b" }
    test.assert_eq({ values = { t = { "é", "2" } }, files = { up = { file, file }, one = { file } } },
      test.request("POST", "/form", { form = { t = { "é", 2 } }, files = { up = { file, file }, one = file } }).json)
    local plain = test.request("POST", "/form?q=1", { form = { t = "a&b" }, site_path = "/größe" }).json
    test.assert_eq({ { "a&b" }, "/größe" }, { plain.values.t, plain.at })
    test.assert_error(function() test.request("POST", "/form", { form = {}, json = {} }) end, "neither json nor body")
    local function made() return test.request("GET", "/cached").json end
    test.assert_eq({ 1, 1 }, { made(), made() })
    http.purge()
    test.assert_eq(2, made())`,
  transactions_work: `
    db.transaction(function() db.insert("notes", { text = "undone" }) error("no") end)
    test.assert_eq(2, db.count("notes", {}))
    test.assert_contains(select(2, db.transaction(function() test.request("GET", "/boom") end)), "inside db.transaction")`,
  core_is_as_the_manifest_says: `
    assert(core.insert("content_data", { content_data_id = "1", title = "A" }))
    test.assert_eq({ count = 1, refused = true }, test.request("GET", "/pages").json)`,
  before_hooks_show_edits_and_refusals: `
    test.assert_eq({ nil, { title = "T", slug = "b", tags = { "a", "b" } } }, { test.fire_hook("before_create", "content_data", { title = "T", tags = { "a", "b" } }) })
    local err, row, refusal = test.fire_hook("before_create", "content_data", { title = "" })
    test.assert_eq('operation blocked by plugin "sample": title is required', err)
    test.assert_eq({ nil, "HOOK_REJECTED", { field = "title" } }, { row, refusal.code, refusal.details })
    test.assert_contains(test.fire_hook("before_create", "content_data", { title = "write" }), "its hook failed")
    test.assert_contains(test.fire_hook("before_create", "content_data", { tags = { 1, 2 } }), "its hook failed")
    test.assert_nil(test.fire_hook("before_publish", "content_data", {}))`,
  after_hooks_are_awaited_and_retried: `
    test.assert_eq({}, { test.fire_hook("after_update", "any", { succeed_at = 3, _previous = { title = "old" }, _event_id = "E" }) })
    test.assert_eq({ "old", "E" }, kv.get("seen"))
    local nothing, failure = test.fire_hook("after_update", "any", { succeed_at = 99 })
    test.assert_nil(nothing)
    test.assert_contains(failure, "try 6")`,
  read_hooks_pass_their_state_on: `
    local response = test.fire_hook("before_read", "content_data", { slug = "a" })
    test.assert_eq({ 401, { error = "no" } }, { response.status, response.body })
    local none, state, err = test.fire_hook("before_read", "content_data", { headers = { authorization = "me" } })
    test.assert_eq({}, { none, err })
    test.assert_eq({ ["x-who"] = "me" }, (test.fire_hook("after_read", "content_data", {}, state)))
    test.assert_eq({ title = "T", body = "T" }, (select(3, test.fire_hook("after_read", "pages", { title = "T" }))))`,
  mocks_answer_in_order_and_record: `
    local function fetch(url) return test.request("GET", "/fetch?url=" .. url).json end
    test.mock_request("POST", "api.example.test/a", { error = "reset", times = 1 })
    test.mock_request("post", "https://api.example.test/a", { status = 202, json = { items = { "x" } } })
    test.assert_eq("request failed: reset", fetch("https://api.example.test/a").error)
    local response = fetch("https://api.example.test/a?page=2")
    test.assert_eq({ 202, { items = { "x" } } }, { response.status, response.json })
    test.assert_contains(fetch("https://other.example.test/a").error, "not approved")
    local sent = test.sent_requests()
    test.assert_eq({ 2, "https://api.example.test/a?page=2", { list = { 1, 2 } }, "application/json" },
      { #sent, sent[2].url, sent[2].json, sent[2].headers["content-type"] })
    test.assert_eq(202, request.post("https://api.example.test/a").status)`,
  mocks_take_fields_and_redirect: `
    test.mock_request("POST", "api.example.test/a", { form = { user = "ben" }, status = 403 })
    test.mock_request("POST", "api.example.test/a", { status = 303, headers = { Location = "/b?page=2" } })
    test.mock_request("GET", "api.example.test/b", { query = { page = 1 }, body = "one" })
    test.mock_request("GET", "api.example.test/b", { query = { page = 2 }, body = "two" })
    local response = request.post("https://api.example.test/a",
      { query = { q = "é" }, form = { user = "ann" }, follow_redirects = true })
    test.assert_eq({ "two", "https://api.example.test/b?page=2" }, { response.body, response.url })
    local sent = test.sent_requests()
    test.assert_eq({ { q = "é" }, { user = "ann" }, "GET" }, { sent[1].query, sent[1].form, sent[2].method })`,
  settings_can_change: `
    test.settings({ mode = "loud" })
    test.assert_eq({ "loud", "loud" }, { test.request("GET", "/echo/x").json.mode, settings.get("mode") })
    test.assert_error(function() test.settings({ mod = 1 }) end, 'did you mean "mode"')
    test.assert_error(function() test.settings({ key = json.null }) end, "key is required")`,
};

describe('a plugin that uses the whole API', () => {
  let run;
  beforeAll(async () => {
    const tests = Object.entries(PASSING).map(
      ([name, body]) => `function test_${name}() ${body} end`,
    );
    run = await runPluginTests(
      {
        'init.lua': PLUGIN,
        'lib/double.lua': 'return function(n) return n * 2 end',
        'test/settings.json': '{"key": "k"}',
        'test/all.test.lua': `db.insert("notes", { text = "file scope" })\n${tests.join('\n')}`,
        'test/shared.test.lua': `local ended = 0
          test.teardown(function() ended = ended + 1 end)
          function test_z1() kv.set("k", 1) end
          function test_z2() test.assert_eq({ 1 }, { ended, kv.get("k") }) end`,
      },
      '--json',
      '--timeout=30',
    );
  });

  test.each(Object.keys(PASSING))('%s', (name) => {
    expect(run.byName[`test_${name}`], run.stderr).toMatchObject({ passed: true, failures: [] });
  });

  test("a file's variables carry over from test to test, and its data does not", () => {
    expect(run.byName.test_z2).toMatchObject({ passed: true, assertions: 1 });
  });

  test('the tests run sorted, and the exit code is 0', () => {
    expect(Object.keys(run.byName)).toEqual(Object.keys(run.byName).sort());
    expect(run.code).toBe(0);
  });
});

const FAILING = `test.teardown(function() print("torn down") end)
function test_a_every_assertion_can_fail()
  test.assert(false)
  test.assert_eq({ a = { 1, "é" } }, { a = { 1, "\\255" }, [true] = nil }, "lists")
  test.assert_neq({ 1 }, { 1 })
  test.assert_nil(false)
  test.assert_not_nil(nil)
  test.assert_contains("abc", ".")
  test.assert_error(function() end)
  test.assert_error(function() error("one") end, "two")
  local a, b = {}, {} a.self, b.self = a, b test.assert_eq(a, b) test.assert_eq(a, { self = a, more = 1 })
end
function test_b_raises()
  require("bad")()
end
function test_c_hoards()
  return ("x"):rep(2 ^ 28)
end
function test_d_passes() test.assert_eq(200, test.request("GET", "/ok").status) end
function test_e_calls_a_broken_route() test.assert_eq(200, test.request("GET", "/boom").status) end
`;

describe('failures', () => {
  const files = {
    'init.lua': `http.handle("GET", "/ok", function() return {} end)
      http.handle("GET", "/boom", function() error("boom\\27[2J") end)`,
    'lib/bad.lua': 'return function() error("deep") end',
    'test/bad.test.lua': FAILING,
  };

  test('each is reported with its line, and the run goes on', async () => {
    const { code, byName } = await runPluginTests(
      files,
      '--json',
      '--timeout=30',
      '--config=small.json',
    );
    const first = byName.test_a_every_assertion_can_fail;
    expect(first).toMatchObject({ file: 'bad.test.lua', passed: false, assertions: 10 });
    expect(first.failures.map(({ line }) => line)).toEqual([3, 4, 5, 6, 7, 8, 9, 10, 11]);
    expect(first.failures[1]).toEqual({
      message:
        'lists: test.assert_eq failed at .a[2]: expected {a = {1, "é"}}, got {a = {1, "\\255"}}',
      line: 4,
      expected: '{a = {1, "é"}}',
      actual: '{a = {1, "\\255"}}',
    });
    expect(byName.test_b_raises.failures).toMatchObject([
      { line: 14, error: 'sample/lib/bad.lua:1: deep' },
    ]);
    expect(byName.test_c_hoards.failures[0].error).toContain('32 MiB');
    expect(byName.test_d_passes.passed).toBe(true);
    expect(code).toBe(1);
  });

  test("the text shows expected, actual, the line and the plugin's log, made safe", async () => {
    const { stdout } = await runPluginTests(files, '--filter', 'broken');
    expect(stdout.replace(/\d+ms/g, 'Nms').split('\n')).toEqual([
      'test/bad.test.lua',
      '  FAIL  test_e_calls_a_broken_route (Nms)',
      '        sample/test/bad.test.lua:20: test.assert_eq failed',
      '          expected: 200',
      '          actual:   500',
      '        log error: GET /boom failed: sample/init.lua:2: boom\\x1b[2J',
      '        log info: torn down',
      '',
      '0 passed, 1 failed (Nms)',
      '',
    ]);
  });

  test('the text names the place of an error once', async () => {
    const source = 'function test_a() error("here") end\nfunction test_b() require("bad")() end';
    const { stdout } = await runPluginTests({ ...files, 'test/bad.test.lua': source });
    expect(stdout).toContain(' sample/test/bad.test.lua:1: here\n');
    expect(stdout).not.toContain('lua:1: sample/test');
    expect(stdout).toContain(' sample/test/bad.test.lua:2: sample/lib/bad.lua:1: deep\n');
  });

  test('a loop fails at its line, with what had failed before it', async () => {
    const { results } = await runPluginTests(
      {
        'init.lua': '',
        'test/a.test.lua': `function test_a() test.assert_eq(1, 2)
            while true do pcall(function() while true do end end) end
          end
          function test_b() end`,
      },
      '--json',
      '--timeout=1',
    );
    expect(results).toMatchObject([
      {
        failures: [
          { line: 1 },
          { line: 2, error: expect.stringContaining('timed out after 1000 ms') },
        ],
      },
      { passed: true },
    ]);
  });

  test('a file that does not load gives 2, and the others still run', async () => {
    const { code, results } = await runPluginTests(
      {
        'init.lua': '',
        'test/a.test.lua': '\nfunction test_x(',
        'test/b.test.lua': `test.setup(function() error("replaced") end)
          test.setup(function() kv.set("ready", true) end)
          function test_y() test.assert(kv.get("ready")) end`,
      },
      '--json',
    );
    expect(results).toMatchObject([
      { test: '(file)', passed: false, failures: [{ line: 2 }] },
      { test: 'test_y', passed: true },
    ]);
    expect(code).toBe(2);
  });

  const one = { 'test/a.test.lua': 'function test_x() end' };
  test.each([
    [
      '"kye" is not in plugin_info.settings',
      { 'init.lua': PLUGIN, 'test/settings.json': '{"kye": 1}', ...one },
      [],
    ],
    ['has no test files', { 'init.lua': '' }, []],
    ['no test has "zz" in its name', { 'init.lua': '', ...one }, ['--filter=zz']],
    [
      'sample/init.lua:1: no start',
      { 'init.lua': 'function on_init() error("no start") end', ...one },
      [],
    ],
    [
      'the setting key is required; set it to a string in test/settings.json',
      { 'init.lua': PLUGIN, ...one },
      [],
    ],
  ])('exit code 2: %s', async (words, plugin, flags) => {
    expect(await runPluginTests(plugin, ...flags)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(words),
    });
  });
});

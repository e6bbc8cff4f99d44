import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CONFINED, runCli, tempFolder, writePlugin } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { startHost } from '../support/host.js';

const TODO = `
  plugin_info = {name = "todo", version = "1", description = "test", real_booleans = true, core_access = {flags = {"read"}}}
  function on_init()
    db.define_table("todos", {columns = {{name = "done", type = "boolean"}}})
    db.insert("todos", {done = false})
    assert(db.query_one("todos").done == false)
  end
  http.handle("GET", "/done", function()
    return {json = {db.query("todos", false)[1].done, core.query_one("flags").live}}
  end, {public = true})
  http.handle("GET", "/fetch", function(req) return {json = request.get("https://" .. req.query.to)} end)`;

const TESTS = `
  function test_reads_booleans_as_its_plugin_does()
    test.assert_eq(false, db.query_one("todos").done)
  end
  function test_mocks_a_host_that_is_not_registered()
    test.mock_request("GET", "api.example.test/a", {body = "mocked"})
    test.assert_eq("mocked", test.request("GET", "/fetch?to=api.example.test/a").json.body)
    test.assert_eq("mocked", request.get("https://api.example.test/a").body)
    test.assert_contains(request.get("https://api.example.test/b").error, "no mock")
    test.assert_contains(request.get("https://other.example.test/a").error, "not approved")
  end
  function test_the_next_test_has_no_such_host()
    test.assert_contains(request.get("https://api.example.test/a").error, "not approved")
  end`;

describe.each(DRIVERS)('on %s', (db_driver) => {
  test('a confined plugin that asks for real booleans gets them from db and core', async () => {
    const coreTables = { flags: { key: 'id', columns: ['id', 'live'] } };
    const host = await startHost({ todo: TODO }, { db_driver, ...CONFINED }, { coreTables });
    await host.plugins.db.execute('CREATE TABLE flags (id text PRIMARY KEY, live boolean)');
    await host.plugins.db.execute("INSERT INTO flags VALUES ('a', true)");
    expect((await host.request('GET', '/api/v1/plugins/todo/done')).json).toEqual([false, true]);
  });
});

test("a plugin's tests get real booleans, and may mock a host that it has not registered", async () => {
  const folder = tempFolder();
  writePlugin(folder, 'todo', { 'init.lua': TODO, 'test/todo.test.lua': TESTS });
  const { code, stdout } = await runCli(['plugin', 'test', join(folder, 'todo'), '-v']);
  expect([code, stdout]).toEqual([0, expect.stringContaining('3 passed, 0 failed')]);
  expect(stdout).toContain('api.example.test is mocked but not registered');
});

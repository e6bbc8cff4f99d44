// What only real lanes can show: several processes, their limits and their deaths.
import { beforeAll, describe, expect, test } from 'vitest';
import { startCms } from '../../support/cms.js';
import { DRIVERS } from '../../support/databases.js';

const store = `
plugin_info = {name = "store", version = "1", description = "test", core_access = {content_data = {"read"}}}
db.define_table("files", {columns = {{name = "bytes", type = "blob"}, {name = "ref", type = "text"}}})
db.define_table("links", {columns = {{name = "ref", type = "text"}}})
function on_init() kv.incr("loads") end

local function route(path, fn)
  http.handle("POST", path, function(req) return {json = {fn(req)}} end)
end
http.handle("POST", "/echo", function(req)
  return {body = db.query_one("files", {where = {id = db.insert("files", {bytes = req.body})}}).bytes}
end)
route("/get", function(req) return kv.get(req.body) or false end)
route("/incr", function() return kv.incr("n") end)
route("/titles", function() return core.query("content_data", {columns = {"title"}}) end)
route("/lock", function() return kv.with_lock("job", function() return true end, {on_busy = "skip"}) or false end)
route("/hold", function()
  kv.with_lock("job", function() kv.set("held", true) while true do end end, {ttl = 0.5})
end)
route("/half", function()
  db.transaction(function() kv.set("half", true) log.info("half way") while true do end end)
end)
route("/huge", function()
  local rows, id = {}, db.insert("files", {bytes = ("x"):rep(2^20)})
  for i = 1, 1000 do rows[i] = {id} end
  for _ = 1, 10 do db.insert_many("links", {"ref"}, rows) end
  return #db.query("links", {limit = 10000, joins = {{type = "left", table = "files", on = "links.ref = files.id"}}})
end)
hooks.on("before_create", "content_data", function(row)
  if row.title == "ask" then hooks.reject("loaded " .. kv.get("loads")) end
end)`;

describe.each(DRIVERS)('on %s', (db_driver) => {
  let cms;
  const post = (path, body = '') => cms.post(`/api/v1/plugins/store/${path}`, body);
  const ask = async (path, body) => (await post(path, body)).json[0];
  const config = { db_driver, plugin_max_memory_mb: 32, plugin_timeout: 60, plugin_max_vms: 9 };
  beforeAll(async () => void (cms = await startCms({ store }, config)));

  test('a binary body comes back from a blob unchanged', async () => {
    const bytes = Buffer.from(Array.from({ length: 70_000 }, (_, at) => at % 256));
    expect((await post('echo', bytes)).bytes.equals(bytes)).toBe(true);
  });

  test('a before-hook reads kv in its own lane, and core reads what was written', async () => {
    expect((await cms.createContent({ title: 'ask' })).json.error.message).toBe('loaded 1');
    await cms.createContent({ title: 'kept' });
    expect(await ask('titles')).toEqual([{ title: 'kept' }]);
  });

  test('200 increments, eight at a time, give 200', async () => {
    const client = async () => {
      for (let sent = 0; sent < 25; sent++) await post('incr');
    };
    await Promise.all(Array.from({ length: 8 }, client));
    expect(await ask('get', 'n')).toBe(200);
  });

  test('10000 rows of 1 MB end in the memory error, and the plugin carries on', async () => {
    expect((await post('huge')).status).toBe(500);
    await expect.poll(() => JSON.stringify(cms.logs)).toContain('plugin_max_memory_mb');
    expect(await ask('get', 'loads')).toBe(1);
  });

  test('a killed holder leaves no transaction behind, and its lock expires', async () => {
    void post('hold').catch(() => undefined);
    await expect.poll(() => ask('get', 'held')).toBe(true);
    void post('half').catch(() => undefined);
    await expect.poll(() => cms.logOf('store')).toContain('half way');
    await cms.restart('SIGKILL');
    await expect.poll(() => ask('lock')).toBe(true);
    expect([await ask('get', 'half'), await ask('get', 'loads')]).toEqual([false, 2]);
  });
});

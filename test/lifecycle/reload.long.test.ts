import { readdirSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { startHost } from '../support/host.js';
import { PING, SPIN } from '../support/lua.js';
import { lanesOf } from '../support/processes.js';

const release = (number, onInit = '') => `${SPIN}
  function on_init()
    db.define_table("seen", {columns = {{name = "note", type = "text"}}})
    ${onInit}
  end
  function on_shutdown() log.info("shutdown ${number}") end
  http.handle("GET", "/", function(req) spin(tonumber(req.query.spin or 0)) return {json = {release = ${number}, seen = db.count("seen")}} end, {public = true})
  hooks.on("before_create", "*", function(data) data.title = "checked" end, {writes = {"title"}})
  hooks.on("after_create", "*", function(data) assert(db.insert("seen", {note = data.id})) end)`;

/** Returns a function that counts the timers set from now on that are still to fire. */
function watchTimers() {
  const spies = ['setTimeout', 'setInterval'].map((name) => vi.spyOn(globalThis, name));
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  return () =>
    spies.flatMap((spy) => spy.mock.results).filter(({ value }) => !value._destroyed).length;
}

describe.each(DRIVERS)('reload on %s', (db_driver) => {
  const reloads = db_driver === 'sqlite' ? 50 : 8;

  test(
    `${reloads} in a row under traffic fail no request, skip no hook, and leak nothing`,
    { timeout: 240_000 },
    async () => {
      const timers = watchTimers();
      const host = await startHost(
        { p: release(0) },
        { db_driver, plugin_max_vms: 6, plugin_hook_max_concurrent_after: 2 },
      );
      const leftovers = () => ({
        lanes: lanesOf(process.pid).length,
        // Connections to PostgreSQL come and go, each with a timer.
        timers: db_driver === 'sqlite' ? timers() : 0,
        files: db_driver === 'sqlite' ? readdirSync('/dev/fd').length : 0,
      });
      const seen = async () => (await host.request('GET', '/api/v1/plugins/p/')).json.seen;
      const titles = [(await host.createPost({})).title];
      await expect.poll(seen).toBe(1);
      await host.plugins.health();
      const before = await host.whenQuiet(leftovers);

      let reloading = true;
      const statuses = new Set();
      const steadily = async (act) => {
        while (reloading)
          await Promise.all([act(), new Promise((resolve) => setTimeout(resolve, 20))]);
      };
      const traffic = [
        steadily(async () =>
          statuses.add((await host.request('GET', '/api/v1/plugins/p/')).status),
        ),
        steadily(async () =>
          statuses.add((await host.request('GET', '/api/v1/plugins/p/')).status),
        ),
        steadily(async () => titles.push((await host.createPost({})).title)),
      ];
      for (let number = 1; number <= reloads; number++) {
        host.writePlugin('p', release(number));
        expect((await host.request('POST', '/api/v1/admin/plugins/p/reload')).status).toBe(200);
        expect((await host.request('GET', '/api/v1/plugins/p/')).json.release).toBe(number);
      }
      reloading = false;
      await Promise.all(traffic);
      titles.push((await host.createPost({})).title);

      expect(statuses).toEqual(new Set([200]));
      expect(new Set(titles)).toEqual(new Set(['checked']));
      await expect.poll(seen).toBe(titles.length);
      expect(host.logs.filter((line) => line.startsWith('shutdown'))).toHaveLength(reloads);
      const after = await host.whenQuiet(leftovers);
      expect(after.lanes).toBe(before.lanes);
      expect(after.timers).toBeLessThanOrEqual(before.timers);
      expect(after.files).toBeLessThanOrEqual(before.files);
    },
  );

  test('broken, fixed, broken, fixed by CLI: the old version serves on, with its data untouched', async () => {
    const cms = await startCms({ p: release(1) }, { db_driver });
    const reloadWith = (source) => (cms.writePlugin('p', source), cms.cli('plugin', 'reload', 'p'));

    const halfway = await reloadWith(
      `db.insert("seen", {note = "module scope"})${release(2, 'db.insert("seen", {note = "init"}) error("halfway")')}`,
    );
    expect([halfway.code, halfway.stderr]).toEqual([
      1,
      expect.stringContaining('p/init.lua:5: halfway'),
    ]);
    expect((await cms.route('p/')).json).toEqual({ release: 1, seen: 0 });
    expect((await reloadWith(release(3))).code).toBe(0);
    expect(await reloadWith('\n\nif then')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('p/init.lua:3:'),
    });
    expect((await cms.route('p/')).json.release).toBe(3);
    expect((await cms.createContent({})).json.title).toBe('checked');
    expect((await reloadWith(release(4))).code).toBe(0);
    expect((await cms.route('p/')).json.release).toBe(4);
  });
});

test('a request in flight finishes on the old version, whose on_shutdown comes after', async () => {
  const cms = await startCms(
    {
      p: release(1).replace(
        'spin(ton',
        'log.info("began") while not kv.get("go") do spin(0.05) end log.info("ended") spin(ton',
      ),
    },
    { plugin_timeout: 30 },
  );
  const old = cms.route('p/');
  await expect.poll(() => cms.logOf('p')).toContain('began');
  cms.writePlugin(
    'p',
    `${PING} http.handle("POST", "/go", function() kv.set("go", true) return {} end)`,
  );
  const reloaded = cms.post('/api/v1/admin/plugins/p/reload');
  await expect.poll(async () => (await cms.post('/api/v1/plugins/p/go')).status).toBe(200);
  expect((await old).json.release).toBe(1);
  await reloaded;
  await expect.poll(() => cms.logOf('p').slice(-2)).toEqual(['ended', 'shutdown 1']);
});

test('reload picks up a plugin that was copied in, by its name or its folder', async () => {
  const cms = await startCms({}, { plugin_auto_approve: ['first', 'second'] });
  const named = (name) =>
    `plugin_info = {name = "${name}", version = "1", description = "x"} ${PING}`;
  cms.writePlugin('folder-1', named('first'));
  cms.writePlugin('folder-2', named('second'));
  await cms.post('/api/v1/admin/plugins/first/reload');
  expect([(await cms.route('first/ping')).status, (await cms.route('second/ping')).status]).toEqual(
    [200, 404],
  );
  await cms.post('/api/v1/admin/plugins/folder-2/reload');
  expect((await cms.route('second/ping')).status).toBe(200);
});

test('failed loads count toward the plugin breaker, which enable closes', async () => {
  const cms = await startCms({ p: PING }, { plugin_max_failures: 2 });
  cms.writePlugin('p', 'broken');
  await cms.post('/api/v1/admin/plugins/p/reload');
  await cms.post('/api/v1/admin/plugins/p/reload');
  expect((await cms.route('p/ping')).json.error.code).toBe('CIRCUIT_BREAKER_OPEN');
  expect((await cms.cli('plugin', 'enable', 'p')).code).toBe(0);
  expect((await cms.route('p/ping')).text).toBe('pong');
});

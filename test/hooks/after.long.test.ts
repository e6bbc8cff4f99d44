import { describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { inParallel, recorded, RECORDER, SPIN } from '../support/lua.js';

/** Counts its runs, and the most that were ever in progress at once. */
const gauge = (seconds) => `${SPIN}
  hooks.on("after_create", "content_data", function()
    kv.set("saw " .. kv.incr("running"), true)
    spin(${seconds})
    kv.incr("running", -1)
    kv.incr("done")
  end)
  http.handle("GET", "/", function() return {json = {done = kv.get("done") or 0, most = #kv.keys("saw *")}} end)`;

const LONG = { timeout: 50_000, interval: 100 };
const events = async (cms, plugin) =>
  (await cms.get(`/api/v1/admin/plugins/${plugin}/events`)).json;

describe.each(DRIVERS)('after-hooks on %s', (db_driver) => {
  // The full burst on PostgreSQL is in the tests of two nodes.
  const burst = db_driver === 'sqlite' ? 2000 : 300;

  test(
    `a burst of ${burst} writes delivers ${burst}, never more than the limit at once`,
    { timeout: 120_000 },
    async () => {
      const cms = await startCms(
        { gauge: gauge(0) },
        { db_driver, plugin_max_vms: 8, plugin_hook_max_concurrent_after: 3 },
      );
      const statuses = await inParallel(
        burst,
        100,
        async () => (await cms.createContent({})).status,
      );
      expect(new Set(statuses)).toEqual(new Set([201]));
      await expect
        .poll(async () => (await events(cms, 'gauge')).counts, LONG)
        .toEqual({ waiting: 0, held: 0, failed: 0 });
      const { done, most } = (await cms.route('gauge/')).json;
      expect(done, cms.logOf('gauge').join('\n')).toBe(burst);
      expect(most).toBeLessThanOrEqual(3);
    },
  );

  test(
    'after kill -9 in mid-burst, every committed write gets its after-hook',
    { timeout: 120_000 },
    async () => {
      // Until the restart the hook is slow, so that there is a backlog to lose.
      const cms = await startCms(
        { recorder: RECORDER.replace('assert(', 'for _ = 1, 2000000 do end assert(') },
        { db_driver },
      );
      let acknowledged = 0;
      await inParallel(burst, 20, async () => {
        if (acknowledged >= burst / 8) return cms.stop('SIGKILL');
        const response = await cms.createContent({}).catch(() => undefined);
        if (response?.status === 201) acknowledged++;
      });
      const restartedAt = Date.now();
      cms.writePlugin(
        'recorder',
        RECORDER.replace('{data = data}', '{data = {id = data.id, at = time.now() * 1000}}'),
      );
      await cms.start();

      const ids = (await cms.content()).map(({ id }) => id);
      expect(ids.length).toBeGreaterThanOrEqual(acknowledged);
      await expect
        .poll(async () => new Set((await recorded(cms)).map(({ id }) => id)), LONG)
        .toEqual(new Set(ids));
      expect((await recorded(cms)).filter(({ at }) => at > restartedAt).length).toBeGreaterThan(0);
    },
  );

  test('a raise is final unless retries are asked for; a failed event is kept and can be replayed', async () => {
    const failing = (options, succeedAt) => `
      hooks.on("after_create", "*", function(data)
        log.info(data._event_id)
        if kv.incr("tries") < ${succeedAt} then error("not yet") end
      end, ${options})`;
    const cms = await startCms(
      { once: failing('{}', 2), twice: failing('{retries = 1}', 2) },
      { db_driver },
    );
    const tries = (plugin) => cms.logOf(plugin).filter((line) => /^[0-9A-Z]{26}$/.test(line));
    expect((await cms.createContent({})).status).toBe(201);

    await expect
      .poll(() => tries('twice'))
      .toEqual([tries('twice')[0] ?? expect.any(String), expect.any(String)]);
    expect(new Set(tries('twice')).size).toBe(1);
    expect(tries('once')).toHaveLength(1);
    expect((await events(cms, 'once')).events).toMatchObject([
      { state: 'failed', error: expect.stringContaining('not yet') },
    ]);

    expect((await cms.cli('plugin', 'events', 'once', '--retry')).code).toBe(0);
    await expect.poll(async () => (await events(cms, 'once')).events).toEqual([]);
    await expect.poll(() => tries('once')).toHaveLength(2);
  });
});

test.each([
  [undefined, 10],
  [2, 2],
])('plugin_hook_max_concurrent_after %s lets %i run at once', async (setting, limit) => {
  const cms = await startCms(
    { gauge: gauge(0.8) },
    { plugin_max_vms: 16, plugin_hook_max_concurrent_after: setting },
  );
  await inParallel(limit + 2, limit + 2, () => cms.createContent({}));
  await expect
    .poll(async () => (await cms.route('gauge/')).json)
    .toEqual({ done: limit + 2, most: limit });
});

test('they start in commit order', async () => {
  const ordered = `hooks.on("before_create", "*", function() end) hooks.on("after_create", "*", function(data) log.info(data.title) end)`;
  const cms = await startCms({ ordered }, { plugin_max_vms: 2 });
  const titles = Array.from({ length: 150 }, (_, index) => `${index}`);
  for (const title of titles) await cms.createContent({ title });
  await expect.poll(() => cms.logOf('ordered').slice(1)).toEqual(titles);
});

test('a slow plugin cannot take every slot', async () => {
  const stuck = `hooks.on("after_create", "*", function() while true do end end)`;
  const cms = await startCms(
    { stuck, recorder: RECORDER },
    { plugin_max_vms: 8, plugin_hook_max_concurrent_after: 2, plugin_timeout: 50 },
  );
  await inParallel(10, 1, () => cms.createContent({}));
  await expect.poll(() => recorded(cms)).toHaveLength(10);
});

test('timeouts trip an after-hook; its backlog is held, and delivered after a reload', async () => {
  const config = {
    plugin_timeout: 1,
    plugin_hook_max_consecutive_aborts: 1,
    plugin_hook_max_concurrent_after: 1,
  };
  const cms = await startCms(
    { recorder: RECORDER.replace('assert(', 'while true do end assert(') },
    config,
  );
  await inParallel(3, 3, () => cms.createContent({ title: 'backlog' }));
  await expect
    .poll(async () => (await events(cms, 'recorder')).counts)
    .toEqual({ waiting: 0, held: 2, failed: 1 });
  await cms.createContent({ title: 'while tripped' });

  cms.writePlugin('recorder', RECORDER);
  await cms.post('/api/v1/admin/plugins/recorder/reload');
  await expect
    .poll(async () => (await events(cms, 'recorder')).counts)
    .toEqual({ waiting: 0, held: 0, failed: 1 });
  expect((await recorded(cms)).map(({ title }) => title)).toEqual([
    'backlog',
    'backlog',
    'while tripped',
  ]);
});

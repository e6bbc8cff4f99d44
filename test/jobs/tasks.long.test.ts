// Tasks through crashes, new versions, limits and several nodes.
import { describe, expect, test } from 'vitest';
import { atEnd, runCli, startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { describePostgres, emptyDatabase, startNodes } from '../support/nodes.js';
import { startUpstream } from '../support/upstream.js';
import { admin, install, look, notes, renamed } from '../support/versions.js';

const ADD = `
  http.handle("POST", "/add", function(req)
    for _, url in ipairs(req.json.urls) do tasks.enqueue("fetch", url, req.json.options) end
    return {status = 204}
  end)`;
const FETCH = `
  request.register("127.0.0.1")
  tasks.define("fetch", function(url) log.info("got " .. tostring(request.get(url).status)) end) ${ADD}`;

async function site() {
  const upstream = await startUpstream();
  atEnd(upstream.close);
  const add = (cms, paths, options?, name = 'work') =>
    cms.post(`/api/v1/plugins/${name}/add`, {
      urls: paths.map((path) => upstream.url + path),
      options,
    });
  return { upstream, add };
}

const LOCAL = { plugin_request_allow_local: true };
const got = (cms) => cms.logOf('work').filter((line) => line.startsWith('got'));
const counts = async (cms, name = 'work') => (await look(cms, 'tasks', name)).counts;
const NONE = { running: 0, waiting: 0, held: 0, failed: 0 };

describe.each(DRIVERS)('on %s', (db_driver) => {
  test('a task that a killed server was running, and those behind it, run after the restart', async () => {
    const { upstream, add } = await site();
    const cms = await startCms({ work: FETCH }, { db_driver, plugin_timeout: 3, ...LOCAL });
    await add(cms, ['/held', '/status/201']);
    await expect.poll(() => upstream.held.length).toBe(1);
    await cms.restart('SIGKILL');
    await expect.poll(() => upstream.held.length, { timeout: 30_000 }).toBe(2);
    upstream.release();
    await expect.poll(() => got(cms).sort()).toEqual(['got 200', 'got 201']);
    await expect.poll(() => counts(cms)).toEqual(NONE);
  });

  test('a reload and a stop let the running task finish, once', async () => {
    const { upstream, add } = await site();
    const cms = await startCms({ work: FETCH }, { db_driver, plugin_timeout: 20, ...LOCAL });
    await add(cms, ['/held', '/held', '/status/201']);
    await expect.poll(() => upstream.held.length).toBe(1);
    const reloaded = admin(cms, 'reload', {}, 'work');
    await expect
      .poll(() => cms.logOf('work').filter((line) => line.startsWith('loaded')))
      .toHaveLength(2);
    upstream.release();
    await reloaded;
    await expect.poll(() => upstream.held.length).toBe(1);
    const stopped = cms.stop();
    await expect
      .poll(() =>
        cms.get('/api/v1/health').then(
          () => 'up',
          () => 'down',
        ),
      )
      .toBe('down');
    upstream.release();
    await stopped;
    await cms.start();
    await expect.poll(() => counts(cms)).toEqual(NONE);
    expect(upstream.seen.map(({ url }) => url)).toEqual(['/held', '/held', '/status/201']);
  });

  test('a rollback of the data brings back the tasks of its time, and holds those that a version lacks', async () => {
    const { add } = await site();
    const cms = await startCms({}, { db_driver, ...LOCAL });
    await install(cms, notes('1.0.0', { more: FETCH }));
    await add(cms, ['/a', '/b'], { delay: 3600 }, 'notes');
    await install(cms, renamed('2.0.0'));
    expect((await look(cms, 'tasks')).kinds).toMatchObject([
      { standing: 'gone', counts: { held: 2 } },
    ]);
    expect((await cms.get('/api/v1/health')).text).toContain('2 of its tasks cannot run');
    await admin(cms, 'tasks/discard', { confirm: true, state: 'held' });
    const { stdout, stderr } = await cms.cli(
      'plugin',
      'rollback',
      'notes',
      '--restore-data',
      '--yes',
    );
    expect(stdout + stderr).toMatch(/background tasks/);
    expect(await counts(cms, 'notes')).toEqual({ ...NONE, waiting: 2 });
  });
});

test('a task waits for the rate limit past its own timeout, and a disable does not lose it', async () => {
  const { upstream, add } = await site();
  const work = `request.register("127.0.0.1") ${ADD}
    tasks.define("fetch", function(url)
      repeat local status = request.get(url).status until status ~= 200
    end, {retries = 0})`;
  const cms = await startCms(
    { work },
    { plugin_timeout: 3, plugin_request_rate_limit: 12, ...LOCAL },
  );
  await add(cms, ['/status/200']);
  await expect.poll(() => cms.logOf('work').join()).toContain('tasks wait:');
  const burst = upstream.seen.length;
  await expect.poll(() => upstream.seen.length).toBeGreaterThan(burst);
  await admin(cms, 'disable', {}, 'work');
  await expect
    .poll(async () => (await look(cms, 'tasks', 'work')).tasks)
    .toMatchObject([{ state: 'held', attempts: 0 }]);
});

test('a task that never ends fails as a timeout, and data at its limit does not stop the next', async () => {
  const work = `
    tasks.define("loops", function() while true do end end, {retries = 0})
    tasks.define("clears", function() log.info("cleared " .. tostring(kv.clear() > 100)) end)
    http.handle("POST", "/fill", function()
      tasks.enqueue("loops")
      tasks.enqueue("clears")
      local n = 0
      while pcall(kv.set, n, ("x"):rep(2000)) do n = n + 1 end
      return {status = 204}
    end)`;
  const cms = await startCms({ work }, { plugin_timeout: 2, plugin_max_db_mb: 1 });
  expect((await cms.post('/api/v1/plugins/work/fill')).status).toBe(204);
  await expect.poll(() => cms.logOf('work')).toContain('cleared true');
  await expect
    .poll(async () => (await look(cms, 'tasks', 'work')).tasks)
    .toMatchObject([
      { name: 'loops', state: 'failed', error: expect.stringContaining('timed out') },
    ]);
});

describePostgres('several nodes', () => {
  test('each task runs once, and two of one key never at the same time', async () => {
    const { upstream, add } = await site();
    const config = { plugin_timeout: 20, plugin_request_rate_limit: 1000, ...LOCAL };
    const { a, b } = await startNodes({ work: FETCH }, config);
    await add(a, ['/held'], { key: 'k' });
    await expect.poll(() => upstream.held.length).toBe(1);
    await add(b, ['/status/202'], { key: 'k' });
    await add(b, ['/status/201']);
    await expect.poll(() => got(b)).toEqual(['got 201']);
    upstream.release();

    const paths = Array.from({ length: 100 }, (_, n) => `/page/${n}`);
    await Promise.all([add(a, paths.slice(0, 50)), add(b, paths.slice(50))]);
    await expect.poll(() => counts(a)).toEqual(NONE);
    const seen = upstream.seen.map(({ url }) => url);
    expect(seen.sort()).toEqual(['/held', '/status/201', '/status/202', ...paths].sort());
  });

  test('data copy carries tasks from SQLite', async () => {
    const { add } = await site();
    const cms = await startCms({ work: FETCH }, LOCAL);
    await add(cms, ['/a'], { delay: 3600, key: 'k' });
    const before = (await look(cms, 'tasks', 'work')).tasks;
    await cms.stop();
    const { url } = await emptyDatabase();
    expect((await runCli(['data', 'copy', '--to', url, '--config', cms.configFile])).code).toBe(0);
    cms.configure({ db_driver: 'postgres', db_url: url });
    await cms.start();
    expect((await look(cms, 'tasks', 'work')).tasks).toEqual(before);
  });
});

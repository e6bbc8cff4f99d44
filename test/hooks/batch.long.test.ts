// What a slow hook, a dead lane, a full disk or a crash does to writes that travel together.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { insertPost, logged, OBEDIENT, post, postAll, storedIds } from '../support/batches.js';
import { startCms } from '../support/cms.js';
import { sizeLimit } from '../support/disks.js';
import { startHost } from '../support/host.js';
import { inParallel, recorded, RECORDER, SPIN } from '../support/lua.js';
import { lanePid } from '../support/processes.js';

const QUICK = 'hooks.on("before_create", "*", function() end, {priority = 1})\n';
const PATIENT = { plugin_hook_timeout_ms: 60_000, plugin_hook_event_timeout_ms: 60_000 };
const reservedLane = (plugin) => lanePid({ process }, plugin, 'reserved');

test('a hook that never ends holds no lock and no earlier write, and times out alone', async () => {
  const host = await startHost({ obedient: OBEDIENT });
  const writes = postAll(host, 'a', ['plain', 'loop', 'plain']);
  let waiting = true;
  void writes[1].then(() => (waiting = false));
  expect(await writes[0]).toBe('stored');
  await host.plugins.db.execute("INSERT INTO posts (id) VALUES ('a-other')");
  expect(waiting).toBe(true);
  expect(await Promise.all(writes)).toEqual(['stored', 'HOOK_TIMEOUT', 'stored']);
  expect(await storedIds(host, 'a')).toEqual(['a0', 'a-other', 'a2']);
});

test.each(['slow', 'hog'])(
  "no chain's clock runs while %s hooks of other writes do, which run one at a time",
  async (title) => {
    const host = await startHost(
      { obedient: QUICK + OBEDIENT },
      { plugin_hook_timeout_ms: 1000, plugin_hook_event_timeout_ms: 1000 },
    );
    const start = performance.now();
    const writes = postAll(host, 'a', Array(6).fill(title), { seconds: 0.4 });
    expect(await Promise.all(writes)).toEqual(Array(6).fill('stored'));
    // Each spins by the clock, so any two at once would have been over sooner.
    expect(performance.now() - start).toBeGreaterThan(6 * 390);
    expect(logged(host, 'saw', 'a')).toEqual(['a0', 'a1', 'a2', 'a3', 'a4', 'a5']);
  },
);

test("a chain's own hooks do add up, and fail that write alone", async () => {
  const steps = `${SPIN} for _ = 1, 4 do hooks.on("before_create", "*", function(row) if row.title == "slow" then spin(0.4) end end) end`;
  const host = await startHost({ steps }, { plugin_hook_event_timeout_ms: 1000 });
  expect(await Promise.all(postAll(host, 'a', ['plain', 'slow', 'plain']))).toEqual([
    'stored',
    'HOOK_TIMEOUT',
    'stored',
  ]);
});

test('writes that slow ones keep waiting for 10 s are refused, and nothing of them is stored', async () => {
  const host = await startHost({ obedient: QUICK + OBEDIENT }, { plugin_hook_timeout_ms: 4000 });
  const results = await Promise.all(postAll(host, 'a', Array(20).fill('slow'), { seconds: 1.5 }));
  const stored = await storedIds(host, 'a');
  expect(stored.length).toBeLessThanOrEqual(8);
  expect(results).toEqual([
    ...stored.map(() => 'stored'),
    ...Array(20 - stored.length).fill('other writes kept this one waiting 10 s'),
  ]);
});

test('a plugin that is disabled slows none of the writes that wait in mid-chain', async () => {
  const marks = `hooks.on("before_create", "*", function(row) row.title = row.title .. "w" end, {priority = 1, writes = {"title"}})`;
  const host = await startHost({ marks, obedient: OBEDIENT });
  const writes = postAll(host, 'a', Array(20).fill('slo'), { seconds: 0.4 });
  await expect.poll(() => logged(host, 'saw', 'a')).toContain('a0');
  await host.request('POST', '/api/v1/admin/plugins/obedient/disable');
  expect(await Promise.all(writes)).toEqual(Array(20).fill('stored'));
  expect(logged(host, 'saw', 'a').length).toBeLessThan(10);
  // Those that began again did so from the row as it was given.
  expect(await host.plugins.db.query('SELECT DISTINCT title FROM posts')).toEqual([
    { title: 'slow' },
  ]);
});

test('when a lane dies with several answers owed, each of those writes is asked again', async () => {
  const host = await startHost({ killed: OBEDIENT }, PATIENT);
  const writes = postAll(host, 'a', ['hog', 'reject', 'plain'], { seconds: 1.5 });
  await expect.poll(() => logged(host, 'saw', 'a')).toContain('a0');
  process.kill(reservedLane('killed'), 'SIGKILL');
  expect(await Promise.all(writes)).toEqual(['stored', 'HOOK_REJECTED', 'stored']);
  expect(logged(host, 'saw', 'a')).toEqual(['a0', 'a0', 'a1', 'a2']);
});

test('when a lane dies with one answer owed, that write alone fails', async () => {
  const host = await startHost({ lost: OBEDIENT }, PATIENT);
  const writes = postAll(host, 'a', ['plain', 'loop', 'plain']);
  await expect.poll(() => logged(host, 'saw', 'a')).toContain('a1');
  process.kill(reservedLane('lost'), 'SIGKILL');
  expect(await Promise.all(writes)).toEqual(['stored', 'HOOK_UNAVAILABLE', 'stored']);
});

test("the outbox's limit counts the events of writes that are not committed yet", async () => {
  const stuck = `hooks.on("after_create", "*", function() error("no") end, {fail = "closed", retries = 5})`;
  const host = await startHost({ stuck }, { plugin_max_outbox_mb: 1 });
  // Seventeen such events fit.
  const body = 'x'.repeat(60_000);
  await Promise.all(postAll(host, 'a', Array(16).fill(''), { body }));
  await expect.poll(() => host.logs.join()).toContain('after_create');
  // A full outbox is measured again only after a rest.
  const save = (tx, row) => sleep(1500).then(() => insertPost(tx, row));
  const results = await Promise.all([
    post(host, { id: 'b0', body }),
    post(host, { id: 'b1', body }, { save }),
  ]);
  expect(results).toEqual(['stored', 'HOOK_UNAVAILABLE']);
  expect(await storedIds(host, 'b')).toEqual(['b0']);
  expect(await post(host, { id: 'small' })).toBe('stored');
});

test('a commit that finds the disk full fails all its writes, and fires no event', async ({
  skip,
}) => {
  const disk = sizeLimit() ?? skip();
  const cms = await startCms(
    { quick: QUICK, recorder: RECORDER },
    { db_url: join(disk.folder, 'modula.db') },
  );
  const burst = (title) => inParallel(40, 40, () => cms.createContent({ title }));
  await burst('before');
  disk.fill(cms);
  expect(new Set((await burst('full')).map(({ status }) => status))).toEqual(new Set([503]));
  disk.free(cms);
  const { json: last } = await cms.createContent({ title: 'after' });
  await expect.poll(async () => (await recorded(cms)).map(({ id }) => id)).toContain(last.id);
  for (const list of [await cms.content(), await recorded(cms)])
    expect(new Set(list.map(({ title }) => title))).toEqual(new Set(['before', 'after']));
});

test('a crash loses no write that was acknowledged, and every stored row has its event', async () => {
  const guard =
    'hooks.on("before_create", "*", function(row) if row.title == "no" then hooks.reject("no") end end)';
  const cms = await startCms({ guard, recorder: RECORDER });
  const acknowledged = [];
  for (const crashAt of [150, 333, 521]) {
    await inParallel(24, 24, async () => {
      for (let sent = 0; ; sent++) {
        const title = sent % 7 === 6 ? 'no' : 'yes';
        const response = await cms.createContent({ title }).catch(() => undefined);
        if (!response) return;
        if (response.status === 201 && acknowledged.push(response.json.id) >= crashAt)
          void cms.stop('SIGKILL');
      }
    });
    await cms.restart('SIGKILL');
  }
  const rows = await cms.content();
  const ids = new Set(rows.map(({ id }) => id));
  expect(acknowledged.filter((id) => !ids.has(id))).toEqual([]);
  expect(rows.filter(({ title }) => title !== 'yes')).toEqual([]);
  await expect.poll(async () => new Set((await recorded(cms)).map(({ id }) => id))).toEqual(ids);
});

test("writes that share a transaction each keep their own plugin's name and depth", async () => {
  const writer = (name) => `
    plugin_info = {name = "${name}", version = "1", description = "x", content_access = {content_data = {"read", "write"}}}
    http.handle("POST", "/", function() return {json = assert(content.create("content_data", {title = "plugin:${name}"}))} end)`;
  const stamp = `hooks.on("before_create", "*", function(row) row.body = row._user.id .. " " .. tostring(row._depth) end, {writes = {"body"}})`;
  const cms = await startCms({ one: writer('one'), two: writer('two'), stamp, recorder: RECORDER });
  await inParallel(90, 6, (index) =>
    index % 3 === 0
      ? cms.createContent({ title: 'system' })
      : cms.post(`/api/v1/plugins/${index % 3 === 1 ? 'one' : 'two'}/`),
  );
  await expect.poll(() => recorded(cms)).toHaveLength(90);
  const kinds = (await recorded(cms)).map(
    ({ title, body, _user, _depth }) => `${title}: ${body}, ${_user.id} ${_depth}`,
  );
  expect(new Set(kinds)).toEqual(
    new Set([
      'system: system nil, system undefined',
      'plugin:one: plugin:one 1, plugin:one 1',
      'plugin:two: plugin:two 1, plugin:two 1',
    ]),
  );
});

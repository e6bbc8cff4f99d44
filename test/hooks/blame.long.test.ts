// A guard goes off only for its own faults.
import { expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { startHost } from '../support/host.js';
import { inParallel, PING, SPIN } from '../support/lua.js';
import { lanePid } from '../support/processes.js';

/** Defines `work(seconds)`, which has the thread for that long: no other call runs inside a `gsub`. */
const WORK = `${SPIN} local function work(seconds)
  for _ = 1, seconds / 0.02 do
    string.gsub("a", "a", function() spin(0.02) end)
    spin(0.002)
  end
end\n`;

const tripped = async (cms, plugin) =>
  (await cms.get(`/api/v1/admin/plugins/${plugin}`)).json.tripped_hooks;
const read = (cms, query = '') => cms.get(`/api/v1/content/paid?${query}`, { token: null });
const statusesOf = (responses) => new Set(responses.map(({ status }) => status));

async function startSite(plugins, config) {
  const cms = await startCms(plugins, { plugin_hook_max_consecutive_aborts: 2, ...config });
  await cms.createContent({ slug: 'paid', status: 'published' });
  return cms;
}

test('reads beyond what a correct paywall can take get 503, and none gets the page', async () => {
  const paywall = `${SPIN} hooks.on("before_read", "content_data", function() spin(0.1) return {status = 402} end)`;
  const cms = await startSite(
    { paywall },
    { plugin_hook_timeout_ms: 800, plugin_hook_event_timeout_ms: 1200 },
  );
  expect((await read(cms)).status).toBe(402);
  const responses = await inParallel(120, 60, () => read(cms));
  expect(statusesOf(responses)).toEqual(new Set([402, 503]));
  expect(await tripped(cms, 'paywall')).toEqual([]);
  expect((await read(cms)).status).toBe(402);
});

test('hooks are not charged for the time that their neighbours take of the thread', async () => {
  const busy = `${WORK}
    hooks.on("before_read", "content_data", function() work(0.3) return {status = 402} end)
    hooks.on("after_update", "content_data", function() work(0.4) log.info("done") end)`;
  const cms = await startSite(
    { busy },
    {
      plugin_max_vms: 7,
      plugin_timeout: 1,
      plugin_hook_timeout_ms: 1000,
      plugin_hook_event_timeout_ms: 30_000,
    },
  );
  expect(statusesOf(await inParallel(5, 5, () => read(cms)))).toEqual(new Set([402]));
  const [row] = await cms.content();
  await inParallel(4, 4, () => cms.request('PUT', '/api/v1/contentdata', { body: { id: row.id } }));
  await expect.poll(() => cms.logOf('busy').slice(1)).toEqual(Array(4).fill('done'));
});

test('a hook that runs out of time it could not be given back is not counted', async () => {
  const meter = `${WORK} hooks.on("before_read", "content_data", function(data)
    kv.with_lock(data.query.user, function() work(0.6) end)
    return {status = 402}
  end)`;
  const cms = await startSite(
    { meter },
    { plugin_max_vms: 7, plugin_hook_timeout_ms: 1500, plugin_hook_event_timeout_ms: 30_000 },
  );
  expect(statusesOf(await inParallel(5, 5, (user) => read(cms, `user=${user}`)))).toContain(503);
  expect(await tripped(cms, 'meter')).toEqual([]);
});

test('the faults of a version that is draining do not trip the one that replaced it', async () => {
  const paywall = (body) => `hooks.on("before_read", "content_data", function() ${body} end)`;
  // It outlasts the new version's first read, whose success would otherwise clear the count.
  const untilReplaced =
    'log.info("began") while not kv.get("replaced") do spin(0.05) end spin(0.3)';
  const cms = await startSite(
    {
      paywall: `${SPIN} ${paywall(`${untilReplaced} error("bug")`)}`,
    },
    { plugin_hook_timeout_ms: 30_000, plugin_hook_event_timeout_ms: 30_000 },
  );
  const reads = inParallel(2, 2, () => read(cms));
  await expect.poll(() => cms.logOf('paywall').slice(1)).toEqual(['began', 'began']);
  cms.writePlugin('paywall', paywall('kv.set("replaced", true) return {status = 402}'));
  const reload = cms.post('/api/v1/admin/plugins/paywall/reload');
  await expect.poll(() => cms.logOf('paywall').at(-1)).toContain('loaded version');
  expect((await read(cms)).status).toBe(402);
  expect(statusesOf(await reads)).toEqual(new Set([422]));
  await reload;
  expect([await tripped(cms, 'paywall'), (await read(cms)).status]).toEqual([[], 402]);
});

test('a hook that never ends still trips when its calls crowd each other', async () => {
  const stuck = 'hooks.on("before_read", "content_data", function() while true do end end)';
  const cms = await startSite(
    { stuck },
    { plugin_max_vms: 5, plugin_hook_timeout_ms: 300, plugin_hook_event_timeout_ms: 400 },
  );
  expect(statusesOf(await inParallel(3, 3, () => read(cms)))).not.toContain(200);
  await expect.poll(() => tripped(cms, 'stuck')).toEqual(['before_read:content_data']);
});

test("a guard is not blamed for the chain's time that another plugin used", async () => {
  const cms = await startCms(
    {
      hog: `${SPIN} for _ = 1, 3 do hooks.on("before_create", "*", function() spin(0.25) end, {priority = 1}) end`,
      guard: `${SPIN} hooks.on("before_create", "*", function() spin(0.5) log.info("ended") hooks.reject("no") end)`,
    },
    {
      plugin_hook_timeout_ms: 950,
      plugin_hook_event_timeout_ms: 1000,
      plugin_hook_max_consecutive_aborts: 1,
    },
  );
  for (let round = 0; round < 2; round++) {
    const { json } = await cms.createContent({});
    expect(json.error).toMatchObject({ code: 'HOOK_TIMEOUT', plugin: 'hog' });
  }
  expect([await tripped(cms, 'guard'), await tripped(cms, 'hog')]).toEqual([[], []]);
  await expect
    .poll(() => cms.logOf('hog').at(-1))
    .toMatch(/the chain used up its 1000 ms .*: (hog before_create:\* \d+ ms, ){3}/);
  expect(await cms.content()).toEqual([]);
});

test('a lane that is killed again and again trips no hook, but one whose own code cannot start does', async () => {
  const guard = `
    if kv.get("broken") then error("cannot start") end
    http.handle("POST", "/break", function() kv.set("broken", true) return {} end)
    hooks.on("before_create", "*", function() hooks.reject("no") end)`;
  const cms = await startCms(
    { guard },
    { plugin_hook_max_consecutive_aborts: 2, plugin_hook_event_timeout_ms: 600 },
  );
  const code = async () => (await cms.createContent({})).json.error?.code;
  const kill = async () => {
    const deaths = () => cms.logOf('guard').filter((line) => line.includes('SIGKILL')).length;
    const before = deaths();
    await expect
      .poll(async () => (await cms.get('/api/v1/admin/plugins/guard')).json.lanes[1].pid)
      .not.toBeNull();
    process.kill(lanePid(cms, 'guard', 'reserved'), 'SIGKILL');
    await expect.poll(deaths).toBe(before + 1);
  };
  expect(await code()).toBe('HOOK_REJECTED');
  await kill();
  await kill();
  expect(await inParallel(3, 3, code)).toContain('HOOK_UNAVAILABLE');
  expect(await tripped(cms, 'guard')).toEqual([]);
  await expect.poll(code).toBe('HOOK_REJECTED');

  await cms.post('/api/v1/plugins/guard/break');
  await kill();
  await expect.poll(async () => (await code(), tripped(cms, 'guard'))).toEqual(['before_create:*']);
});

test('a row that is too deep to hand to a hook is refused, and trips nothing', async () => {
  const host = await startHost(
    { guard: 'hooks.on("before_create", "*", function() hooks.reject("no") end)' },
    { plugin_hook_max_consecutive_aborts: 1 },
  );
  const deep = JSON.parse('['.repeat(2000) + ']'.repeat(2000));
  await expect(host.createPost({ deep })).rejects.toMatchObject({ code: 'HOOK_FAILED' });
  await expect(host.createPost({})).rejects.toMatchObject({ code: 'HOOK_REJECTED' });
});

const careless = (fail) => `hooks.on("before_read", "content_data", function(data)
  if tonumber(data.query.page or 1) > 0 then return {status = 402} end
end, {fail = "${fail}"})`;

test('a closed read hook refuses only the reads that make it fail', async () => {
  const cms = await startSite({ paywall: careless('closed') });
  expect(statusesOf(await inParallel(10, 1, () => read(cms, 'page=x')))).toEqual(new Set([422]));
  expect([(await read(cms)).status, (await read(cms, 'page=0')).status]).toEqual([402, 200]);
  expect((await cms.get('/api/v1/health')).json.status).toBe('ok');
});

test('an open read hook that has tripped is probed, until a probe succeeds', async () => {
  const cms = await startSite({ paywall: careless('open') }, { plugin_reset_interval: '500ms' });
  await inParallel(2, 1, () => read(cms, 'page=x'));
  expect(await tripped(cms, 'paywall')).toEqual(['before_read:content_data']);
  await expect.poll(async () => (await read(cms, 'page=x')).status).toBe(422);
  expect(await tripped(cms, 'paywall')).toEqual(['before_read:content_data']);
  await expect.poll(async () => (await read(cms)).status).toBe(402);
  expect(await tripped(cms, 'paywall')).toEqual([]);
  await expect.poll(() => cms.logOf('paywall').at(-1)).toContain('works again');
});

test('with plugin_breaker_min_clients, one address is refused alone, and bad saves close nothing', async () => {
  const source = `${PING} http.handle("POST", "/form", function() error("careless") end, {public = true})`;
  const cms = await startCms(
    { p: source },
    {
      plugin_breaker_min_clients: 3,
      plugin_max_failures: 2,
      plugin_trusted_proxies: ['127.0.0.1'],
    },
  );
  const from = (client) => ({ token: null, headers: { 'x-forwarded-for': `192.0.2.${client}` } });
  const bad = async (client) => (await cms.post('/api/v1/plugins/p/form', '', from(client))).status;
  const ping = async (client) => (await cms.route('p/ping', from(client))).status;

  expect(await inParallel(4, 1, () => bad(1))).toEqual([500, 500, 503, 503]);
  expect([await ping(1), await ping(2)]).toEqual([503, 200]);
  expect((await cms.cli('plugin', 'info', 'p')).stdout).toMatch(
    /paused its routes only for clients[^]*CB Refuses: +1 client/,
  );

  cms.writePlugin('p', 'x = = 1');
  await inParallel(3, 1, () => cms.post('/api/v1/admin/plugins/p/reload'));
  expect(await ping(2)).toBe(200);

  expect([await bad(2), await bad(3), await bad(4), await ping(5)]).toEqual([500, 500, 500, 503]);
  await cms.post('/api/v1/admin/plugins/p/enable');
  expect([await ping(1), await ping(5)]).toEqual([200, 200]);
});

import { expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { inParallel, PING, SPIN } from '../support/lua.js';

// A request to /hold loops until the plugin's hook has seen a write titled "release".
const HOLDER = `${PING}
  http.handle("GET", "/hold", function()
    log.info("holding")
    while true do
      for _ = 1, 200000 do end
      if kv.get("released") then return {body = "done"} end
    end
  end)
  hooks.on("before_create", "content_data", function(data) data.slug = "hooked" end, {writes = {"slug"}})
  hooks.on("after_create", "content_data", function(data) if data.title == "release" then kv.set("released", true) end end)`;

const PATIENT = { plugin_timeout: 50, plugin_max_ops: 1_000_000_000 };

async function hold(cms, count) {
  const before = cms.logOf('holder').length;
  const held = Array.from({ length: count }, () => cms.route('holder/hold'));
  await expect.poll(() => cms.logOf('holder').length).toBe(before + count);
  return held;
}

test.each([
  [{}, 3],
  [{ plugin_max_vms: 7, plugin_hook_reserve_vms: 2 }, 5],
])(
  'with %j, %i looping requests fill the general lane and nothing else',
  async (config, generalVms) => {
    const cms = await startCms({ holder: HOLDER, neighbour: PING }, { ...PATIENT, ...config });
    const held = await hold(cms, generalVms - 1);
    expect((await cms.route('holder/ping')).text).toBe('pong');
    held.push(...(await hold(cms, 1)));

    // More than would open the breaker, if a busy pool counted.
    for (let attempt = 0; attempt < 6; attempt++) {
      const start = performance.now();
      const refused = await cms.route('holder/ping');
      expect(performance.now() - start).toBeGreaterThan(95);
      expect(refused).toMatchObject({
        status: 503,
        headers: { 'retry-after': '1' },
        json: { error: { code: 'POOL_EXHAUSTED' } },
      });
    }
    expect((await cms.route('neighbour/ping')).text).toBe('pong');
    expect((await cms.get('/api/v1/health')).json.status).toBe('ok');

    // Both of its hooks must run for the loops to end.
    expect(await cms.createContent({ title: 'release' })).toMatchObject({
      status: 201,
      json: { slug: 'hooked' },
    });
    expect((await Promise.all(held)).map(({ text }) => text)).toEqual(
      Array(generalVms).fill('done'),
    );
    expect((await cms.route('holder/ping')).text).toBe('pong');
  },
);

test('with no reserve, hooks compete with routes', async () => {
  const config = {
    ...PATIENT,
    plugin_max_vms: 1,
    plugin_hook_reserve_vms: 0,
    plugin_hook_event_timeout_ms: 500,
  };
  const cms = await startCms({ holder: HOLDER }, config);
  expect((await cms.createContent({})).status).toBe(201);
  await expect.poll(async () => (await cms.route('holder/ping')).status).toBe(200);
  const [held] = await hold(cms, 1);
  held.catch(() => undefined);
  expect(await cms.createContent({})).toMatchObject({
    status: 503,
    json: { error: { code: 'HOOK_UNAVAILABLE' } },
  });
});

test('after-hooks that hold every VM they can get leave one to routes and one to before-hooks', async () => {
  const cms = await startCms(
    {
      slow: `${PING}
        hooks.on("before_create", "content_data", function() end)
        hooks.on("after_create", "content_data", function() log.info("started") while true do end end)`,
    },
    PATIENT,
  );
  const statuses = await inParallel(12, 1, async () => (await cms.createContent({})).status);
  await expect.poll(() => cms.logOf('slow').filter((line) => line === 'started')).toHaveLength(2);
  expect(statuses).toEqual(Array(12).fill(201));
  expect((await cms.createContent({})).status).toBe(201);
  expect((await cms.route('slow/ping')).text).toBe('pong');
});

test("a lane's start-up does not count toward the wait for a VM", async () => {
  const cms = await startCms(
    { sleepy: `${SPIN} if db.ulid() then spin(0.15) end ${PING}` },
    { plugin_idle_timeout: '1ms' },
  );
  await expect
    .poll(async () => (await cms.get('/api/v1/admin/plugins/sleepy')).json.lanes[0].pid ?? null)
    .toBe(null);
  const responses = await inParallel(10, 10, () => cms.route('sleepy/ping'));
  expect(responses.map(({ status }) => status)).toEqual(Array(10).fill(200));
});

test('a request that was refused for want of a VM never runs', async () => {
  const counter = `${SPIN}
    http.handle("POST", "/", function() kv.incr("runs") spin(0.06) return {} end)
    http.handle("GET", "/", function() return {json = kv.get("runs")} end)`;
  const cms = await startCms({ counter });
  const responses = await inParallel(40, 40, () => cms.post('/api/v1/plugins/counter/'));
  const served = responses.filter(({ status }) => status === 200).length;
  expect(served).toBeLessThan(40);
  expect(responses.filter(({ status }) => status === 503)).toHaveLength(40 - served);
  expect((await cms.route('counter/')).json).toBe(served);
});

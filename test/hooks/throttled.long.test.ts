// Every request here goes to the test's own server on loopback.
import { expect, test } from 'vitest';
import { atEnd, runCli, startCms, tempFolder, writePlugin } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { act, countsOf, eventsOf, NO_EVENTS } from '../support/events.js';
import { PING } from '../support/lua.js';
import { startUpstream } from '../support/upstream.js';

const STRICT = {
  plugin_request_allow_local: true,
  plugin_hook_max_consecutive_aborts: 1,
};

/** `send(path)` ignores whatever goes wrong. */
async function receiver() {
  const upstream = await startUpstream();
  atEnd(upstream.close);
  const lua = `request.register("127.0.0.1")
    local function send(path) pcall(request.get, "${upstream.url}/" .. path) end\n`;
  return { lua, url: upstream.url, paths: () => upstream.seen.map(({ url }) => url.slice(1)) };
}

const onCreate = (body) => `hooks.on("after_create", "*", function(data) ${body} end)\n`;

test('a hook that sends several requests and ignores errors loses and repeats none', async () => {
  const { lua, paths } = await receiver();
  const sender = lua + onCreate('for n = 1, tonumber(data.body) do send(data.title .. n) end');
  // 54 go at once, and the rest at one a second, which takes longer than a hook may.
  const cms = await startCms(
    { sender },
    { ...STRICT, plugin_request_rate_limit: 60, plugin_timeout: 3 },
  );
  for (const title of 'abcdefghi') await cms.createContent({ title, body: '6' });
  await cms.createContent({ title: 'last', body: '5' });
  await expect.poll(() => countsOf(cms, 'sender')).toEqual(NO_EVENTS);
  expect(paths()).toHaveLength(59);
  expect(new Set(paths()).size).toBe(59);
  expect(cms.logOf('sender').slice(1)).toEqual([expect.stringMatching(/^after-hooks wait: rate/)]);
});

test.each(DRIVERS)(
  'on %s, a hook that waits holds up nothing else, and its event stays',
  async (db_driver) => {
    const { lua, url, paths } = await receiver();
    const sender = `${lua}${PING}
    ${onCreate('kv.with_lock(data.title, function() send(data.title) end) log.info("sent " .. data.title)')}
    hooks.on("before_create", "*", function() end)
    hooks.on("before_read", "content_data", function() assert(request.get("${url}/paid").status) end)`;
    // One VM for all of the plugin, and one slot for both plugins.
    const cms = await startCms(
      { sender, other: onCreate('log.info("got " .. data.title)') },
      {
        ...STRICT,
        db_driver,
        plugin_request_rate_limit: 1,
        plugin_max_vms: 1,
        plugin_hook_reserve_vms: 0,
        plugin_hook_max_concurrent_after: 1,
      },
    );
    const waits = () => expect.poll(() => cms.logOf('sender').join()).toContain('after-hooks wait');
    await cms.createContent({ title: 'a' });
    await cms.createContent({ title: 'b' });
    await waits();
    expect((await cms.createContent({ title: 'c' })).status).toBe(201);
    await expect.poll(() => cms.logOf('other')).toContain('got c');
    expect((await cms.route('sender/ping')).text).toBe('pong');
    for (let read = 0; read < 2; read++)
      expect((await cms.get('/api/v1/content/page')).status).toBe(422);
    expect((await cms.get('/api/v1/health')).json.problems).toEqual([]);

    // The next turn is a minute away, which is longer than a test may take.
    for (const action of ['reload', 'disable', 'enable'])
      expect((await act(cms, 'sender', action)).status).toBe(200);
    expect(await cms.stop()).toBe(0);
    cms.logs.length = 0;
    await cms.start();
    await waits();
    await expect.poll(() => cms.logOf('sender')).toContain('sent b');
    await expect
      .poll(async () => (await eventsOf(cms, 'sender')).events)
      .toMatchObject([{ state: 'waiting', attempts: 0 }]);
    expect(paths()).toEqual(['a', 'b']);
  },
);

test('inside a transaction a request goes ahead, and the next event waits in its place', async () => {
  const { lua, paths } = await receiver();
  const inside = (count) =>
    lua + onCreate(`db.transaction(function() for _ = 1, ${count} do send(data.title) end end)`);
  const cms = await startCms(
    { few: inside(3), many: inside(60).replace('data.title', '"many"') },
    { ...STRICT, plugin_request_rate_limit: 1, plugin_timeout: 30 },
  );
  await cms.createContent({ title: 'a' });
  await expect.poll(() => countsOf(cms, 'few')).toEqual(NO_EVENTS);
  await cms.createContent({ title: 'b' });
  await expect
    .poll(async () => (await eventsOf(cms, 'many')).events[0])
    .toMatchObject({ state: 'failed', error: expect.stringContaining('more than 50 requests') });
  await cms.stop();
  expect(paths().filter((path) => path !== 'many')).toEqual(['a', 'a', 'a']);
});

test("a hook waits for its host's breaker to let it through", async () => {
  const { lua, paths } = await receiver();
  const cms = await startCms(
    { sender: lua + onCreate('send("status/500") send("second")') },
    { ...STRICT, plugin_request_cb_failures: 1, plugin_request_cb_reset: 1 },
  );
  await cms.createContent({});
  await expect.poll(() => countsOf(cms, 'sender')).toEqual(NO_EVENTS);
  expect(paths()).toEqual(['status/500', 'second']);
});

test("a plugin's own tests do not wait", async () => {
  const folder = tempFolder();
  writePlugin(folder, 'sender', {
    'init.lua': `request.register("example.com")
      ${onCreate('for _ = 1, 200 do assert(request.get("https://example.com/").status) end')}`,
    'test/send.test.lua': `function test_sends()
      test.mock_request("GET", "example.com/", {status = 200})
      local _, problem = test.fire_hook("after_create", "content_data", {})
      assert(problem == nil, problem)
    end`,
  });
  expect(await runCli(['plugin', 'test', `${folder}/sender`], { cwd: folder })).toMatchObject({
    code: 0,
  });
});

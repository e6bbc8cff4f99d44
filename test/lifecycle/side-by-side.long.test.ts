// Plugins load side by side, and work waits only for those that it needs.
import { expect, test } from 'vitest';
import { prepareCms, startCms } from '../support/cms.js';
import { PING, SPIN } from '../support/lua.js';
import { describePostgres, startNodes } from '../support/nodes.js';

const HANGS = 'function on_init() log.info("began") while true do end end';
const GUARD = `${PING} hooks.on("before_create", "*", function(data)
  if data.title == "forbidden" then hooks.reject("no") end
end)`;
/** Longer than any test, so that one which waits for a load that hangs fails. */
const FOR_EVER = { plugin_timeout: 300, plugin_max_vms: 2 };

const approve = (cms, plugin, kind, item) =>
  cms.post(`/api/v1/admin/plugins/${plugin}/permissions/approve`, {
    permissions: [{ kind, item }],
  });

test('while others hang in on_init, the server listens, and one plugin can be approved, used and reloaded', async () => {
  const cms = await prepareCms(
    { a: HANGS, b: HANGS, c: HANGS, guard: GUARD },
    { ...FOR_EVER, plugin_auto_approve: [] },
  );
  await cms.listen();
  expect((await cms.get('/api/v1/health')).json.loading).toEqual(
    expect.arrayContaining(['a', 'b', 'c']),
  );
  const routes = [{ plugin: 'guard', method: 'GET', path: '/ping' }];
  const approvals = await Promise.all([
    cms.post('/api/v1/admin/plugins/routes/approve', { routes }),
    approve(cms, 'guard', 'hook', 'before_create:*'),
  ]);
  expect(approvals.map(({ status }) => status)).toEqual([200, 200]);
  expect((await cms.route('guard/ping')).text).toBe('pong');
  expect((await cms.createContent({ title: 'forbidden' })).status).toBe(422);
  for (const action of ['reload', 'disable', 'enable'])
    expect((await cms.post(`/api/v1/admin/plugins/guard/${action}`)).status).toBe(200);
  expect((await cms.get('/api/v1/health')).json.loading).toEqual(['a', 'b', 'c']);
});

test('no write or read slips past an approved hook that is loading, at a start or an enable', async () => {
  const source = `${SPIN} ${GUARD} function on_init() log.info("began") spin(0.5) end
    hooks.on("before_read", "content_data", function() return {status = 402} end)
    hooks.on("after_update", "*", function() log.info("updated") end)`;
  const cms = await startCms({ guard: source }, { plugin_auto_approve: [], plugin_max_vms: 2 });
  await cms.cli('plugin', 'approve', 'guard', '--all', '--yes');
  const { json: row } = await cms.createContent({});
  const count = (line) => cms.logOf('guard').filter((one) => one === line).length;
  const statuses = async () =>
    (
      await Promise.all([
        cms.createContent({ title: 'forbidden' }),
        cms.get('/api/v1/content/any'),
        cms.route('guard/ping'),
        cms.request('PUT', '/api/v1/contentdata', { body: { id: row.id } }),
      ])
    ).map(({ status }) => status);

  await cms.stop();
  await cms.listen();
  expect(await statuses()).toEqual([422, 402, 200, 200]);
  await expect.poll(() => count('updated')).toBe(1);

  await cms.post('/api/v1/admin/plugins/guard/disable');
  const enabling = cms.post('/api/v1/admin/plugins/guard/enable');
  await expect.poll(async () => (await cms.get('/api/v1/health')).json.loading).toEqual(['guard']);
  expect(await statuses()).toEqual([422, 402, 200, 200]);
  await enabling;
  await expect.poll(() => count('updated')).toBe(2);
});

test('a first start with plugin_auto_approve lets no write past either, and the list waits for all', async () => {
  const cms = await prepareCms({ guard: GUARD, other: PING });
  await cms.listen();
  const [write, list] = await Promise.all([
    cms.createContent({ title: 'forbidden' }),
    cms.get('/api/v1/admin/plugins'),
  ]);
  expect(write.status).toBe(422);
  expect(list.json.plugins.map(({ state }) => state)).toEqual(['running', 'running']);
});

test('with room for one process, all still load', async () => {
  const cms = await startCms({ a: PING, b: PING, c: PING }, { plugin_max_processes: 1 });
  const { plugins } = (await cms.get('/api/v1/admin/plugins')).json;
  expect(plugins.map(({ state }) => state)).toEqual(['running', 'running', 'running']);
});

describePostgres('on another node', () => {
  test("one plugin's slow reload holds up no order for another", async () => {
    const { a, b } = await startNodes({ first: PING, second: PING }, FOR_EVER);
    b.writePlugin('first', HANGS);
    await a.post('/api/v1/admin/plugins/first/reload');
    await expect.poll(() => b.logOf('first')).toContain('began');
    for (const node of [a, b]) node.writePlugin('second', PING.replace('pong', 'new'));
    await a.post('/api/v1/admin/plugins/second/reload');
    await expect.poll(async () => (await b.route('second/ping')).text).toBe('new');
  });
});

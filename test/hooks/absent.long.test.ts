// An approved hook that cannot run is not passed over in silence.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { PING } from '../support/lua.js';
import { describePostgres, prepareNodes } from '../support/nodes.js';

const guard = (table = 'content_data', fail = 'closed') => `${PING}
  hooks.on("before_create", "${table}", function(data)
    if data.title == "forbidden" then hooks.reject("no") end
  end, {fail = "${fail}"})`;
const HOOK = 'before_create:content_data';
const MANUAL = { plugin_auto_approve: [], plugin_max_vms: 2 };

const admin = (cms, action, body, name = 'guard') =>
  cms.post(`/api/v1/admin/plugins/${name}/${action}`, body);
async function approveAll(cms, name = 'guard') {
  const { permissions } = (await cms.get(`/api/v1/admin/plugins/${name}/review`)).json;
  expect((await admin(cms, 'permissions/approve', { permissions }, name)).status).toBe(200);
}
const forbidden = async (cms) => (await cms.createContent({ title: 'forbidden' })).status;
const problems = async (cms) =>
  (await cms.get('/api/v1/health')).json.problems.map(({ problem }) => problem);
const bump = (cms, source, version) => (
  cms.writePlugin('guard', source, version),
  admin(cms, 'reload')
);

async function startGuarded(config, source = guard()) {
  const cms = await startCms({ guard: source }, { ...MANUAL, ...config });
  await approveAll(cms);
  return cms;
}

describe.each(DRIVERS)('a closed guard on %s', (db_driver) => {
  test('refuses while its plugin has failed to load, until it runs, is disabled or is revoked', async () => {
    const cms = await startGuarded({ db_driver });
    cms.writePlugin('guard', 'x = = 1');
    await cms.restart();
    expect(await cms.createContent({})).toMatchObject({
      status: 503,
      json: { error: { code: 'HOOK_UNAVAILABLE', plugin: 'guard' } },
    });
    expect(await problems(cms)).toEqual([
      'failed to load',
      `hook ${HOOK} is not running, so those writes are refused`,
    ]);
    await admin(cms, 'disable');
    expect(await forbidden(cms)).toBe(201);
    await admin(cms, 'enable');
    expect(await forbidden(cms)).toBe(503);
    await admin(cms, 'permissions/revoke', { permissions: [{ kind: 'hook', item: HOOK }] });
    expect(await forbidden(cms)).toBe(201);
    await approveAll(cms);
    await bump(cms, guard());
    expect([await forbidden(cms), await problems(cms)]).toEqual([422, []]);
  });

  test('refuses while new versions await approval, across a restart', async () => {
    const cms = await startGuarded({ db_driver });
    await bump(cms, guard(), '2');
    expect(await forbidden(cms)).toBe(503);
    cms.writePlugin('guard', guard(), '3');
    await cms.restart();
    await admin(cms, 'permissions/approve', {
      permissions: [{ kind: 'route', item: 'GET /ping' }],
    });
    expect([await forbidden(cms), await problems(cms)]).toEqual([
      503,
      [`hook ${HOOK} awaits approval of a new version, so those writes are refused`],
    ]);
    await approveAll(cms);
    expect([await forbidden(cms), await problems(cms)]).toEqual([422, []]);
  });
});

test('a new version cannot shed it by opening, moving or dropping it, until someone decides', async () => {
  const cms = await startGuarded();
  for (const [source, version, approved] of [
    [guard('content_data', 'open'), '1.0.0', 422],
    [guard('*'), '1.0.0', 422],
    [PING, '2', 201],
  ]) {
    await bump(cms, guard());
    await approveAll(cms);
    await bump(cms, source, version);
    expect(await forbidden(cms)).toBe(503);
    await approveAll(cms);
    expect(await forbidden(cms)).toBe(approved);
  }
  await bump(cms, PING, '3');
  expect(await forbidden(cms)).toBe(201);
});

test('a save that drops it, with nothing to approve, shows in health, and its return needs approval', async () => {
  const cms = await startGuarded();
  await bump(cms, PING);
  expect([await forbidden(cms), await problems(cms)]).toEqual([
    201,
    [`hook ${HOOK} is gone from the code that runs, so it is skipped`],
  ]);
  await bump(cms, guard());
  expect(await forbidden(cms)).toBe(503);
  await bump(cms, PING);
  await approveAll(cms);
  expect(await problems(cms)).toEqual([]);
});

test('the CLI shows one that only an earlier version had, and revokes it', async () => {
  const cms = await startGuarded();
  await bump(cms, PING, '2');
  expect((await cms.cli('plugin', 'info', 'guard')).stdout).toContain('those writes are refused');
  expect((await cms.cli('plugin', 'revoke', 'guard', '--hook', HOOK)).code).toBe(0);
  expect(await forbidden(cms)).toBe(201);
});

test('an open hook is skipped meanwhile, which health says, and a closed read hook refuses reads', async () => {
  const source = `${guard('content_data', 'open')}
    hooks.on("before_read", "content_data", function() end, {fail = "closed"})`;
  const cms = await startGuarded({}, source);
  await bump(cms, source, '2');
  expect([await forbidden(cms), (await cms.get('/api/v1/content/any')).status]).toEqual([201, 503]);
  expect(await problems(cms)).toEqual([
    `hook ${HOOK} awaits approval of a new version, so it is skipped`,
    'hook before_read:content_data awaits approval of a new version, so those reads are refused',
  ]);
});

test('it outlasts the loss of its folder and a change of its name, until it is disabled', async () => {
  const cms = await startGuarded();
  rmSync(join(cms.pluginDirectory, 'guard'), { recursive: true });
  await cms.restart();
  expect(await forbidden(cms)).toBe(503);
  await bump(cms, guard());
  expect(await forbidden(cms)).toBe(422);

  await bump(cms, `plugin_info = {name = "other", version = "1", description = "x"} ${guard()}`);
  expect(await forbidden(cms)).toBe(503);
  await cms.restart();
  expect(await forbidden(cms)).toBe(503);
  await admin(cms, 'disable');
  expect(await forbidden(cms)).toBe(201);
  await approveAll(cms, 'other');
  expect([await forbidden(cms), await problems(cms)]).toEqual([422, []]);
});

describePostgres('a node that lacks a plugin which another has', () => {
  test('refuses for its closed guard, and stores its events', async () => {
    const { a, b } = await prepareNodes({}, MANUAL);
    await Promise.all([a.start(), b.start()]);
    a.writePlugin(
      'guard',
      `${guard()} hooks.on("after_update", "*", function(data) log.info("saw " .. data.title) end)`,
    );
    await admin(a, 'reload');
    await approveAll(a);
    await expect.poll(() => forbidden(b)).toBe(503);
    await expect.poll(() => problems(b)).toContainEqual(expect.stringContaining('events are held'));
    const { json: row } = await a.createContent({});
    await b.request('PUT', '/api/v1/contentdata', { body: { id: row.id, title: 'on b' } });
    await expect.poll(() => a.logOf('guard')).toContain('saw on b');

    b.writePlugin('guard', guard());
    await admin(b, 'reload');
    expect(await forbidden(b)).toBe(422);
  });
});

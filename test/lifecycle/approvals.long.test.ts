import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';

const source = ({ isPublic = false, writes = '' } = {}) => `
  http.handle("GET", "/one", function() return {} end, {public = ${isPublic}})
  http.handle("GET", "/two", function() return {} end)
  hooks.on("before_create", "content_data", function() hooks.reject("no") end, {writes = {${writes}}})`;

/** The statuses of its two routes and of a content write. */
const statuses = async (cms) => [
  (await cms.route('p/one')).status,
  (await cms.route('p/two')).status,
  (await cms.createContent({})).status,
];
const NOTHING = [404, 404, 201];
const EVERYTHING = [200, 200, 422];

async function decide(cms, verb) {
  const routes = ['/one', '/two'].map((path) => ({ plugin: 'p', method: 'GET', path }));
  await cms.post(`/api/v1/admin/plugins/routes/${verb}`, { routes });
  await cms.post(`/api/v1/admin/plugins/hooks/${verb}`, {
    hooks: [{ plugin: 'p', event: 'before_create', table: 'content_data' }],
  });
}

async function reload(cms, options, version) {
  cms.writePlugin('p', source(options), version);
  expect((await cms.post('/api/v1/admin/plugins/p/reload')).status).toBe(200);
}

describe.each(DRIVERS)('approvals on %s', (db_driver) => {
  const start = () => startCms({ p: source() }, { db_driver, plugin_auto_approve: undefined });

  test('an unapproved route is 404 and an unapproved hook silent; approved, both work, after a restart too', async () => {
    const cms = await start();
    expect(await statuses(cms)).toEqual(NOTHING);
    await cms.cli(
      'plugin',
      'approve',
      'p',
      '--route',
      'GET /one',
      '--hook',
      'before_create:content_data',
      '--yes',
    );
    expect(await statuses(cms)).toEqual([200, 404, 422]);
    await cms.restart();
    expect(await statuses(cms)).toEqual([200, 404, 422]);
    await cms.cli('plugin', 'revoke', 'p', '--all-routes', '--all-hooks', '--yes');
    expect(await statuses(cms)).toEqual(NOTHING);
  });

  test('they survive a reload, but not a change of terms or of version, even one that is undone', async () => {
    const cms = await start();
    await decide(cms, 'approve');
    await reload(cms);
    expect(await statuses(cms)).toEqual(EVERYTHING);
    await reload(cms, { isPublic: true, writes: '"status"' });
    expect(await statuses(cms)).toEqual([404, 200, 201]);

    await decide(cms, 'approve');
    await reload(cms, { isPublic: true, writes: '"status"' }, '2.0.0');
    expect(await statuses(cms)).toEqual(NOTHING);
    await reload(cms, { isPublic: true, writes: '"status"' }, '1.0.0');
    expect(await statuses(cms)).toEqual(NOTHING);
  });

  test('a plugin that was broken at a start keeps them, and one that was gone does not', async () => {
    const cms = await start();
    await decide(cms, 'approve');
    cms.writePlugin('p', 'syntax error');
    await cms.restart();
    expect(await statuses(cms)).toEqual([503, 503, 201]);
    await reload(cms);
    expect(await statuses(cms)).toEqual(EVERYTHING);

    renameSync(join(cms.pluginDirectory, 'p'), join(cms.folder, 'away'));
    await cms.restart();
    await reload(cms);
    expect(await statuses(cms)).toEqual(NOTHING);
  });
});

test('plugin_auto_approve is warned about, yields to a revocation, and leaves nothing behind', async () => {
  const cms = await startCms({ p: source() });
  expect(cms.logs.find(({ msg }) => msg.includes('plugin_auto_approve'))).toMatchObject({
    level: 40,
    plugins: ['p'],
  });
  expect(await statuses(cms)).toEqual(EVERYTHING);
  await cms.post('/api/v1/admin/plugins/routes/revoke', {
    routes: [{ plugin: 'p', method: 'GET', path: '/one' }],
  });
  expect(await statuses(cms)).toEqual([404, 200, 422]);
  cms.configure({ plugin_auto_approve: [] });
  await cms.restart();
  expect(await statuses(cms)).toEqual(NOTHING);
});

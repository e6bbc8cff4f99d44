import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { createToken } from '../support/tokens.js';
import { admin, notes, stage, startSite } from '../support/versions.js';

const route = (body) => `http.handle("GET", "/x", function() ${body} end)`;
const guard = 'hooks.on("before_delete", "content_data", function() end, {fail = "closed"})';
const table = (type) =>
  `function on_init() db.define_table("t", {columns = {{name = "c", type = "${type}"}}}) end`;

const listOf = async (server, options) =>
  (await server.get('/api/v1/admin/attention', options)).json.items;
const inBrief = (items) => items.map((item) => `${item.plugin ?? item.folder}: ${item.brief}`);

let cms;
beforeAll(async () => {
  cms = await startCms(
    {
      asks: route(''),
      broken: 'x = = 1',
      drifts: table('text'),
      edited: route(''),
      fails: `${route('error("down")')}
        hooks.on("after_create", "content_data", function() error("down") end)
        cron.add("nightly", "0 0 29 2 *", function() error("no paper") end)`,
      fine: route(''),
      guard,
      needy:
        'plugin_info = {name = "needy", version = "1", description = "d", settings = {key = {required = true}}}',
      queued: `tasks.define('send', function() error('no') end, {retries = 0})
        function on_init() tasks.enqueue('send', {}) end`,
      off: 'x = = 1',
    },
    {
      plugin_auto_approve: ['fails', 'fine', 'queued'],
      plugin_paths: { '/feed.xml': 'feeds/rss' },
      plugin_max_failures: 2,
      plugin_reset_interval: '1h',
    },
  );
  await admin(
    cms,
    'permissions/approve',
    { permissions: [{ kind: 'route', item: 'GET /x' }] },
    'edited',
  );
  await admin(
    cms,
    'permissions/approve',
    { permissions: [{ kind: 'hook', item: 'before_delete:content_data' }] },
    'guard',
  );
  cms.writePlugin('edited', route('return {}'));
  cms.writePlugin('guard', guard, '2.0.0');
  cms.writePlugin('drifts', table('integer'));
  await Promise.all(['edited', 'guard', 'drifts'].map((name) => admin(cms, 'reload', {}, name)));
  cms.writePlugin('copied', '');
  await Promise.all([
    admin(cms, 'disable', {}, 'off'),
    admin(cms, 'jobs/nightly/run', {}, 'fails'),
    stage(cms, notes('1')),
    cms.createContent({ title: 'a' }),
  ]);
  for (let tries = 0; tries < 2; tries++) await cms.route('fails/x');
});

test('the list has all that is wrong or waiting, problems first, and in plain words', async () => {
  await expect
    .poll(async () => inBrief(await listOf(cms)))
    .toEqual([
      'broken: load failed',
      'fails: paused after errors',
      'fails: 1 failed event',
      'fails: 1 failed job',
      'guard: refuses content',
      'needy: needs settings',
      'queued: 1 failed task',
      'feeds: address not served',
      'asks: 1 to approve',
      'drifts: tables differ',
      'edited: code changed',
      'guard: 1 to approve',
      'notes: 1 to review',
      'copied: not loaded',
    ]);
  for (const { title, advice } of await listOf(cms))
    expect(`${title} ${advice}`).not.toMatch(
      /breaker|\bVM|\blane|outbox|\bhook|modula |\bnode|schema/i,
    );
});

test('an editor is not told of settings, staged versions or folders', async () => {
  const kinds = (await listOf(cms, { token: await createToken(cms, 'eddie', 'editor') })).map(
    ({ kind }) => kind,
  );
  expect(kinds).toContain('paused');
  expect(kinds.filter((kind) => ['settings_missing', 'staged', 'folder'].includes(kind))).toEqual(
    [],
  );
});

test("a plugin's data file that has gone, and events that it missed, are on the list", async () => {
  const site = await startCms(
    { keeps: `${table('text')} hooks.on("after_create", "content_data", function() end)` },
    { plugin_max_outbox_mb: 1 },
  );
  await site.createContent({ title: 'large', body: 'é'.repeat(600_000) });
  rmSync(join(site.folder, 'modula.db.plugins/keeps/keeps.db'));
  expect(inBrief(await listOf(site))).toEqual(['keeps: storage missing', 'keeps: 1 missed event']);
});

test.runIf(DRIVERS.includes('postgres'))('so is a node that runs other files', async () => {
  const { a, last } = await startSite('postgres', { rolled: '' });
  last.writePlugin('rolled', '', '2.0.0');
  await admin(last, 'reload', {}, 'rolled');
  await expect.poll(async () => inBrief(await listOf(a))).toEqual(['rolled: servers differ']);
});

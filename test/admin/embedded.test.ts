import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import express from 'express';
import { pino } from 'pino';
import { beforeAll, expect, test } from 'vitest';
import { AdminClient } from '../../dist/console/client/admin-client.js';
import { createPluginSystem } from '../../dist/index.js';
import { atEnd, tempFolder, writePlugin } from '../support/cms.js';

let mounted, plain;

async function listen(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

beforeAll(async () => {
  const folder = tempFolder();
  writePlugin(folder, 'notes', 'http.handle("GET", "/hi", function() return {json = {}} end)');
  const plugins = createPluginSystem({
    config: {
      plugin_enabled: true,
      plugin_hot_reload: true,
      plugin_directory: folder,
      db_url: join(tempFolder(), 'a.db'),
    },
    logger: pino({ level: 'silent' }),
    authenticate({ headers }) {
      const role = headers.cookie ?? headers.authorization?.slice('Bearer '.length);
      return role && { id: role, name: `the ${role}`, role, password: 'private' };
    },
  });
  await plugins.start();
  atEnd(() => plugins.close());
  const app = express().use(express.json()).use('/cms', plugins.admin);
  mounted = `${await listen(app.get('/cms/api/v1/admin/users', (_req, res) => res.json([])))}/cms`;
  plain = await listen((req, res) => plugins.admin(req, res, () => res.writeHead(418).end()));
});

const as = (token, baseUrl = mounted) => new AdminClient({ baseUrl, token });
const status = (promise) =>
  promise.then(
    () => 200,
    (error) => error.status,
  );

test('works under a prefix behind express.json(), and without Express', async () => {
  const permissions = [{ kind: 'route', item: 'GET /hi' }];
  await as('admin').decide('notes', 'approve', { permissions });
  expect((await as('viewer', plain).review('notes')).permissions[0].decided_by).toBe('the admin');
  expect(await as('editor').me()).toEqual({
    id: 'editor',
    name: 'the editor',
    role: 'editor',
    admin: false,
  });
});

test("passes on the host's own admin paths", async () => {
  expect((await fetch(`${mounted}/api/v1/admin/users`)).status).toBe(200);
  expect((await fetch(`${plain}/api/v1/admin/users`)).status).toBe(418);
});

test('a host without tokens has neither their endpoints nor their page', async () => {
  expect(await status(as('admin', plain).get('/tokens'))).toBe(418);
  expect(await as('admin').me()).not.toHaveProperty('tokens');
});

test.each([
  [undefined, 401, 401],
  ['customer', 403, 403],
  ['viewer', 200, 403],
  ['editor', 200, 403],
  ['admin', 200, 200],
])('the role %s gets %i for reading and %i for changing', async (role, reading, changing) => {
  const client = as(role);
  const route = { method: 'GET', path: '/hi' };
  const permissions = [{ kind: 'route', item: 'GET /hi' }];
  const reads = [
    client.overview(),
    client.audit(),
    client.logs('notes'),
    client.call('notes', route),
  ];
  const changes = [
    client.act('notes', 'enable'),
    client.decide('notes', 'approve', { permissions }),
    client.post('/plugins/routes/revoke', { routes: [] }),
    client.retryEvents('notes'),
    client.cleanupPlan(),
    client.cleanup({ confirm: true, tables: ['x'] }),
    client.call('notes', { ...route, trace: true }),
  ];
  expect(await Promise.all([...reads, ...changes].map(status))).toEqual([
    ...reads.map(() => reading),
    ...changes.map(() => changing),
  ]);
});

test.each([
  [{ 'sec-fetch-site': 'cross-site' }, 403],
  [{ 'sec-fetch-site': 'same-site' }, 403],
  [{ 'sec-fetch-site': 'cross-site', authorization: 'Basic YTpi' }, 403],
  [{ origin: 'https://elsewhere.example' }, 403],
  [{ origin: 'null' }, 403],
  [{ origin: 'own' }, 200],
  [{ 'sec-fetch-site': 'same-origin' }, 200],
  [{ 'sec-fetch-site': 'cross-site', authorization: 'Bearer admin' }, 200],
  [{}, 200],
])('with a cookie and %j an action gets %i', async (given, expected) => {
  const headers = { cookie: 'admin', ...given, ...(given.origin === 'own' && { origin: plain }) };
  const response = await fetch(`${plain}/api/v1/admin/plugins/notes/enable`, {
    method: 'POST',
    headers,
  });
  expect(response.status).toBe(expected);
});

test('forbidden attempts are audited, but cannot flood the log', async () => {
  const since = performance.now();
  await Promise.all(Array.from({ length: 100 }, () => status(as('pest').act('notes', 'disable'))));
  const refilled = (performance.now() - since) / 2000;
  const { entries } = await as('admin').audit({ limit: 1000 });
  const pests = entries.filter(({ actor }) => actor === 'the pest');
  expect(pests[0]).toMatchObject({ action: 'plugin.disable', ok: false, error: 'forbidden' });
  expect(pests.length).toBeLessThanOrEqual(30 + refilled);
});

test('with hot reload on, a second reload need not wait', async () => {
  await as('admin').act('notes', 'reload');
  expect(await as('admin').act('notes', 'reload')).toMatchObject({ ok: true, state: 'running' });
});

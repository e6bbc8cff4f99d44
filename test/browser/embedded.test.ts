import { once } from 'node:events';
import { join } from 'node:path';
import express from 'express';
import { pino } from 'pino';
import { beforeAll, expect, test } from 'vitest';
import { createPluginSystem } from '../../src/index.js';
import { atEnd, tempFolder, writePlugin } from '../support/cms.js';
import { archiveOf, notes } from '../support/versions.js';
import { button, link, newPage, see } from './browser.js';

async function listen(app) {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** An Express app that signs users in by a cookie that holds their role. */
async function startHost(mount, options = {}) {
  const folder = tempFolder();
  writePlugin(
    join(folder, 'plugins'),
    'notes',
    'http.handle("GET", "/all", function() return { json = {} } end, { public = true })',
  );
  const plugins = createPluginSystem({
    config: {
      plugin_enabled: true,
      plugin_directory: join(folder, 'plugins'),
      db_url: join(folder, 'host.db'),
    },
    logger: pino({ level: 'silent' }),
    authenticate(req) {
      const role = /role=(\w+)/.exec(req.headers.cookie ?? '')?.[1];
      return role && { id: role, name: `the ${role}`, role };
    },
    ...options,
  });
  await plugins.start();
  atEnd(() => plugins.close());
  const app = express().use(express.json());
  mount(app, plugins);
  return listen(app);
}

async function pageAs(role, url, ...otherOrigins) {
  const page = await newPage([url, ...otherOrigins]);
  await page.context().addCookies([{ name: 'role', value: role, url }]);
  return page;
}

let url;
beforeAll(async () => {
  url = await startHost((app, plugins) => {
    app.use('/cms', plugins.routes, plugins.admin);
    app.use('/cms/tools/plugins', plugins.console);
    app.use('/astray', plugins.console);
  });
});

test("under a prefix, the host's cookie is all the sign-in there is", async () => {
  const page = await pageAs('admin', url);
  await page.goto(`${url}/cms/tools/plugins`);
  await link(page, 'notes').click();
  await button(page, 'Approve GET /all').click();
  await see(page, 'Approved by the admin');
  expect((await fetch(`${url}/cms/api/v1/plugins/notes/all`)).status).toBe(200);
  expect(await button(page, 'Sign out').count()).toBe(0);
  expect(await link(page, 'Tokens').count()).toBe(0);

  // Past the host's JSON parser, whatever the browser takes the file for.
  await page.goto(`${url}/cms/tools/plugins/#/install`);
  const file = {
    name: 'notes.json',
    mimeType: 'application/json',
    buffer: await archiveOf(notes('2')),
  };
  await page.locator('input[type=file]').first().setInputFiles(file);
  await see(page, /both the folder notes and .* Whoever runs the server/i);

  await page.context().clearCookies();
  await see(page, 'Your session has ended');
});

test('a page on another origin can neither act, read nor frame the console', async () => {
  const other = await listen(express().get('/', (_req, res) => res.send('<body></body>')));
  const api = `${url}/cms/api/v1/admin`;
  const page = await pageAs('admin', url, other);
  await page.goto(other);

  const answer = page.waitForResponse(`${api}/plugins/notes/disable`);
  await page.setContent(`<form method="post" action="${api}/plugins/notes/disable"><button>Go`);
  await button(page, 'Go').click();
  // 403 and not 401: the cookie did go with it.
  expect((await answer).status()).toBe(403);

  await page.waitForURL(`${api}/**`);
  await page.goto(other);
  const send = (path, init) =>
    page.evaluate(
      ([to, how]) =>
        fetch(to, { credentials: 'include', ...how }).then(
          ({ type }) => type,
          ({ name }) => name,
        ),
      [api + path, init],
    );
  expect(await send('/plugins/notes/disable', { method: 'POST', mode: 'no-cors' })).toBe('opaque');
  expect(await send('/console/session', { method: 'POST' })).toBe('TypeError');
  expect(await send('/overview')).toBe('TypeError');

  await page.setContent(`<iframe src="${url}/cms/tools/plugins/"></iframe>`);
  expect(page.frames()[1].url()).toMatch(/^chrome-error:/);

  const read = async (path) => (await page.request.get(api + path)).json();
  expect((await read('/plugins/notes/info')).state).toBe('running');
  expect((await read('/audit')).entries.slice(0, 3).map(({ action, ok }) => [action, ok])).toEqual([
    ['console.sign_in', false],
    ['plugin.disable', false],
    ['plugin.disable', false],
  ]);
});

test('a role without access, and an API that is out of sight, are explained', async () => {
  const page = await pageAs('customer', url);
  await page.goto(`${url}/cms/tools/plugins/`);
  await see(page, 'Your role may not use this console');
  await page.goto(`${url}/astray/`);
  expect(await page.getByRole('alert').textContent()).toContain('set the adminPrefix option');
});

test('adminPrefix leads to an API on another branch', async () => {
  const host = await startHost(
    (app, plugins) => app.use('/backend', plugins.admin).use('/console', plugins.console),
    { adminPrefix: '/backend' },
  );
  const page = await pageAs('viewer', host);
  await page.goto(`${host}/console/`);
  expect(await page.getByRole('row', { name: 'notes' }).textContent()).toContain('1 to approve');
});

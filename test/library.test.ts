import express from 'express';
import { describe, expect, test } from 'vitest';
import * as library from '../src/index.js';
import { DRIVERS } from './support/databases.js';
import { startHost } from './support/host.js';
import { inParallel } from './support/lua.js';
import { childrenOf } from './support/processes.js';

const ECHO = `http.handle("POST", "/echo", function(req) return {json = req} end)`;
const HOOKED = `
  hooks.on("before_create", "posts", function(data)
    if data.title == "" then hooks.reject("title is required") end
    data.title = data.title:upper()
  end, {writes = {"title"}})
  for _, event in ipairs({"after_create", "after_update", "after_publish"}) do
    hooks.on(event, "*", function(data) log.info(event .. " " .. data.title .. " " .. tostring(data.id)) end)
  end`;

const fired = (host) => host.logs.filter((line) => line.startsWith('after_'));

test('the exports are few', () => {
  expect(Object.keys(library).sort()).toEqual([
    'DatabaseUnavailableError',
    'HookError',
    'createPluginSystem',
  ]);
});

test('it works behind body parsers and under a path prefix, and passes on what is not its own', async () => {
  const mount = (app, plugins) => {
    app.use(express.json(), express.urlencoded(), express.text(), express.raw());
    app.use('/cms', plugins.routes, plugins.admin);
    app.use('/exact/api/v1/plugins', plugins.routes);
    app.use((_req, res) => res.send('the host'));
  };
  const host = await startHost(
    { p: ECHO },
    { plugin_max_request_body: 100 },
    { mount, credentialHeaders: ['X-Api-Key'] },
  );
  const echo = (body, type, prefix = '/cms') =>
    host.request('POST', `${prefix}/api/v1/plugins/p/echo?a=1`, {
      body,
      headers: { 'x-api-key': 'k', ...(type && { 'content-type': type }) },
    });

  const { json } = await echo({ s: 'é😀', list: [] });
  expect(json).toMatchObject({
    json: { s: 'é😀', list: [] },
    body: '{"s":"é😀","list":[]}',
    path: '/api/v1/plugins/p/echo',
    query: { a: '1' },
  });
  expect(json.user).toEqual({ id: '7', name: 'Admin', role: 'admin' });
  expect(json.headers).not.toHaveProperty('x-api-key');
  expect((await echo('n=Zo%C3%AB', 'application/x-www-form-urlencoded')).json.form).toEqual({
    n: 'Zoë',
  });
  for (const type of ['text/plain', 'application/octet-stream', 'application/xml'])
    expect((await echo('é', type)).json.body).toBe('é');
  expect((await echo('', 'application/json')).json.body).toBe('');
  expect((await echo({ s: 'x'.repeat(100) })).status).toBe(413);
  expect((await echo({}, undefined, '/exact')).status).toBe(200);

  const revoke = { routes: [{ plugin: 'p', method: 'POST', path: '/echo' }] };
  expect(
    (await host.request('POST', '/cms/api/v1/admin/plugins/routes/revoke', { body: revoke })).json,
  ).toEqual({ ok: true });
  expect((await echo({})).status).toBe(404);
  expect((await host.request('GET', '/cms/api/v1/other')).text).toBe('the host');
});

test('an authenticate that throws is a 500, and its message stays in the log', async () => {
  const host = await startHost(
    { p: ECHO },
    {},
    { authenticate: () => Promise.reject(new Error('private')) },
  );
  const { json, text } = await host.request('POST', '/api/v1/plugins/p/echo');
  expect(json.error.code).toBe('INTERNAL_ERROR');
  expect(text).not.toContain('private');
});

test('a read asks who is signed in only for a hook, and only once', async () => {
  let asked = 0;
  const { plugins, logs } = await startHost(
    {
      p: `hooks.on("before_read", "both", function() end)
          hooks.on("after_read", "both", function() end)
          hooks.on("after_read", "after", function(data) log.info("saw " .. tostring(data.headers.authorization)) end)`,
    },
    {},
    { authenticate: () => (asked++, { id: 1, name: 'Reader', role: 'viewer' }) },
  );
  const req = { url: '/', headers: {}, rawHeaders: ['Authorization', 'Bearer secret'], socket: {} };
  const asks = async (table) => {
    asked = 0;
    await plugins.read(req, { table, slug: 'a' }, () => ({}));
    return asked;
  };
  expect([await asks('plain'), await asks('both'), await asks('after')]).toEqual([0, 1, 1]);
  expect(logs).toContain('saw nil');
});

describe.each(DRIVERS)('write on %s', (db_driver) => {
  test('hooks, the write and the outbox share one transaction', async () => {
    const host = await startHost({ p: HOOKED }, { db_driver });
    const { plugins } = host;
    const change = { table: 'posts', action: 'create', row: { title: 'lost' } };
    const refusal = await host.createPost({}).catch((error) => error);
    expect(refusal).toBeInstanceOf(library.HookError);
    expect(refusal).toMatchObject({
      status: 422,
      code: 'HOOK_REJECTED',
      plugin: 'p',
      message: 'title is required',
    });

    let kept;
    const failing = plugins.write(change, async (tx) => {
      kept = tx;
      await tx.execute("INSERT INTO posts (id) VALUES ('half')");
      expect(await plugins.db.query('SELECT id FROM posts')).toEqual([]);
      throw new Error('the host failed');
    });
    await expect(failing).rejects.toThrow('the host failed');
    await expect(kept.execute('DELETE FROM posts')).rejects.toThrow(/has ended/);

    const saved = await plugins.write({ ...change, row: { title: 'kept' } }, async (tx, row) => {
      return (
        await tx.query("INSERT INTO posts (id, title) VALUES ('made', ?) RETURNING *", [row.title])
      )[0];
    });
    expect([saved]).toEqual(await plugins.db.query('SELECT * FROM posts'));
    await plugins.close();
    expect(fired(host)).toEqual(['after_create KEPT made']);
    expect(
      childrenOf(process.pid).filter(({ command }) => /main\.cjs|reaper/.test(command)),
    ).toEqual([]);
  });
});

test('a host with a database of its own calls before and after', async () => {
  const host = await startHost({ p: HOOKED });
  const { plugins } = host;
  const row = await plugins.beforeWrite({
    table: 'posts',
    action: 'create',
    row: { id: 2n ** 60n, title: 'mine' },
  });
  expect(row).toEqual({ id: 2n ** 60n, title: 'MINE' });
  await plugins.afterWrite({ table: 'posts', action: 'publish', row, previous: row });
  await expect
    .poll(() => fired(host).sort())
    .toEqual(['after_publish MINE 1152921504606846976', 'after_update MINE 1152921504606846976']);
});

test('close waits for the writes in flight', async () => {
  const host = await startHost({ p: HOOKED });
  const writes = inParallel(20, 20, () => host.createPost({ title: 'x' }));
  await host.plugins.close();
  expect(await writes).toHaveLength(20);
  expect(fired(host)).toHaveLength(20);
});

test('misuse is an error, never a skipped hook', async () => {
  const authenticate = () => undefined;
  expect(() => library.createPluginSystem({ config: {} })).toThrow(/needs authenticate/);
  expect(() =>
    library.createPluginSystem({ config: { plugin_max_vms: -1 }, authenticate }),
  ).toThrow(/plugin_max_vms is -1; it must be/);
  const change = { table: 'posts', action: 'create', row: {} };
  await expect(
    library.createPluginSystem({ config: {}, authenticate }).write(change, () => 0),
  ).rejects.toThrow(/await start\(\)/);

  const { plugins } = await startHost({});
  await expect(plugins.write({ ...change, action: 'insert' }, () => 0)).rejects.toThrow(
    /action must be one of/,
  );
  await expect(plugins.write({ ...change, action: 'update' }, () => 0)).rejects.toThrow(
    /needs previous/,
  );
  await expect(plugins.db.execute('BEGIN')).rejects.toThrow(/by hand/);
  await plugins.close();
  await expect(plugins.write(change, () => 0)).rejects.toThrow(/has been closed/);
});

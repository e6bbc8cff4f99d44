import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { writePlugin } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { PING, SPIN } from '../support/lua.js';
import {
  admin,
  install,
  look,
  notes,
  renamed,
  stage,
  startSite,
  stateOf,
} from '../support/versions.js';

/** Requests, writes and forbidden writes on every node, until `stop`. Gives how often each status came. */
function traffic(nodes) {
  let going = true;
  const seen = { link: {}, write: {}, forbidden: {} };
  const kinds = {
    link: (node) => node.post('/api/v1/plugins/notes/links'),
    write: (node) => node.createContent({}),
    forbidden: (node) => node.createContent({ title: 'forbidden' }),
  };
  const loops = nodes.flatMap((node) =>
    Object.entries(kinds).map(async ([kind, send]) => {
      for (; going; await sleep(40)) {
        const { status } = await send(node);
        seen[kind][status] = (seen[kind][status] ?? 0) + 1;
      }
    }),
  );
  return async () => ((going = false), await Promise.all(loops), seen);
}

const PATIENT = { plugin_timeout: 30, plugin_hook_event_timeout_ms: 30_000, plugin_max_vms: 8 };
const states = async (cms) =>
  (await look(cms, 'versions')).versions.map(({ version, state }) => `${version} ${state}`);

describe.each(DRIVERS)('on %s', (driver) => {
  test(
    'under traffic: install, upgrade, roll back, broken versions and a renamed column fail nothing',
    { timeout: 120_000 },
    async () => {
      const { a, last, nodes, onAll } = await startSite(driver, {}, PATIENT);
      await install(a, notes('1'));
      await onAll({ version: '1' });
      const stop = traffic(nodes);

      await install(last, notes('2'));
      await onAll({ version: '2' });
      expect((await admin(a, 'rollback')).json.version).toBe('1');
      await onAll({ version: '1' });

      expect((await stage(a, notes('3', { init: 'error("broken")' }))).status).toBe(422);
      // These two fail only on meeting real rows: beside the old version, and behind the fence.
      const withRows = 'assert(db.count("links", {}) == 0, "has rows")';
      for (const source of [notes('3', { init: withRows }), renamed('3', { then: withRows })]) {
        expect((await stage(a, source)).json.obstacles).toEqual([]);
        expect(await admin(a, 'activate')).toMatchObject({
          status: 422,
          json: { error: expect.stringContaining('has rows') },
        });
        await onAll({ version: '1', link: 'x' });
      }

      expect((await install(a, renamed('4'))).migrations).toEqual([1]);
      await onAll({ version: '4', link: 'x' });
      const seen = await stop();
      const some = expect.any(Number);
      expect(seen).toEqual({ link: { 200: some }, write: { 201: some }, forbidden: { 422: some } });
      await onAll({ links: seen.link[200], seen: seen.write[201] });
      expect(await states(a)).toEqual(['4 active', '1 kept', '2 kept']);
      for (const node of nodes)
        expect((await node.get('/api/v1/health')).json.problems).toEqual([]);
    },
  );

  test('going back past a migration needs restore_data; a removal needs no restart, and keeps the data unless told', async () => {
    const { a, last, nodes, onAll } = await startSite(driver);
    await install(a, notes('1'));
    await a.post('/api/v1/plugins/notes/links');
    await install(a, renamed('2'));
    await a.post('/api/v1/plugins/notes/links');

    expect((await look(last, 'rollback')).data_loss.tables).toContainEqual({
      name: expect.stringContaining('links'),
      now: 2,
      then: 1,
    });
    expect((await admin(last, 'rollback')).json.error).toContain('--restore-data');
    await onAll({ version: '2', links: 2 });
    expect((await admin(last, 'rollback', { restore_data: true })).json.restored_data).toBe(true);
    await onAll({ version: '1', links: 1, link: 'x' });

    const gone = async () => {
      for (const node of nodes)
        await expect
          .poll(async () => (await node.get('/api/v1/admin/plugins')).json.plugins)
          .toEqual([]);
    };
    expect((await admin(a, 'remove')).json).toMatchObject({ versions: 2, dropped_data: false });
    await gone();
    await expect
      .poll(async () => (await a.get('/api/v1/admin/plugins/cleanup')).json.count)
      .toBe(1);
    expect((await stage(last, notes('1'))).json.inherits_data).toBe(true);
    await admin(last, 'activate');
    await onAll({ version: '1', links: 1 });
    await admin(last, 'remove', { drop_data: true });
    await gone();
    await install(a, renamed('2'));
    await onAll({ version: '2', links: 0 });
  });

  test('a removed folder stays out when an upload takes its name', async () => {
    const { a, last, onAll } = await startSite(driver, { notes: notes('1') });
    await admin(a, 'remove');
    await install(a, notes('2'));
    await last.restart();
    await install(last, notes('3'));
    await onAll({ version: '3' });
    expect((await last.get('/api/v1/admin/plugins')).json.plugins).toHaveLength(1);
  });

  test("a folder's new files are staged, reach every node, and survive restarts and a rollback", async () => {
    const { a, last, onAll } = await startSite(driver, { notes: notes('1') });
    await a.cli('plugin', 'approve', 'notes', '--all', '--yes');
    await a.post('/api/v1/plugins/notes/links');
    a.writePlugin('notes', notes('2'));
    expect((await admin(a, 'stage')).json.replaces.version).toBe('1');
    await a.restart();
    await onAll({ version: '1' });
    await admin(a, 'activate');
    await onAll({ version: '2' });
    await admin(a, 'rollback');
    await last.restart();
    await onAll({ version: '1' });

    // A plain reload migrates too, and still needs approval afterwards.
    a.writePlugin('notes', renamed('3'));
    expect((await admin(a, 'reload')).status).toBe(200);
    expect((await a.route('notes/state')).status).toBe(404);
    await a.cli('plugin', 'approve', 'notes', '--all', '--yes');
    await onAll({ version: '3', link: 'x' });
  });
});

test('a plan shows the diff, the schema changes and what would break, and staging touches no data', async () => {
  const { a } = await startSite('sqlite');
  await install(a, notes('1'));
  const { json: unsafe } = await stage(
    a,
    notes('2', { column: 'url', init: 'kv.set("saw staging", true)' }),
  );
  expect(unsafe.obstacles.join()).toMatch(/writes to .*links would fail/);
  expect((await admin(a, 'activate')).status).toBe(409);
  expect(await stateOf(a)).toEqual({ version: '1', links: 0, seen: 0 });

  const { json: plan } = await stage(a, `${renamed('2')} ${PING}`);
  expect(plan).toMatchObject({
    migrations: [1],
    schema_changes: [expect.stringMatching(/rename.*href.*url/)],
    changes: { permissions: { added: [{ item: 'GET /ping' }] } },
    obstacles: [],
  });
  expect(plan.diff[0].lines).toEqual(
    expect.arrayContaining([
      '-  assert(db.insert("links", {href = "x"}))',
      '+  assert(db.insert("links", {url = "x"}))',
    ]),
  );
  expect(await states(a)).toEqual(['2 staged', '1 active']);
  expect((await admin(a, 'activate', { digest: unsafe.digest })).json.error).toContain(
    'review it again',
  );
});

test('approval comes before on_init, is bound to the files, and does not undo a revocation', async () => {
  const { a } = await startSite('sqlite');
  await a.createContent({ title: 'first' });
  const reader = (note) =>
    notes('1', {
      manifest: 'core_access = {content_data = {"read"}}',
      init: 'for _, row in ipairs(assert(core.query("content_data", {}))) do kv.set("saw " .. row.title, true) end',
      more: `${PING} -- ${note}`,
    });
  const { checksum } = await install(a, reader('one'));
  expect((await stateOf(a)).seen).toBe(1);
  const ping = { permissions: [{ kind: 'route', item: 'GET /ping' }] };
  await admin(a, 'permissions/revoke', ping);
  await install(a, reader('two'));
  expect((await a.route('notes/ping')).status).toBe(404);

  // Approving it for these files says nothing of the earlier ones, which share their version.
  await admin(a, 'permissions/approve', ping);
  expect((await a.route('notes/ping')).status).toBe(200);
  expect((await admin(a, 'rollback')).json.checksum).toBe(checksum);
  await a.restart();
  expect([(await a.route('notes/ping')).status, (await stateOf(a)).seen]).toEqual([404, 1]);
});

test('a request that is in flight at the switch keeps its grants', async () => {
  const { a } = await startSite('sqlite', {}, PATIENT);
  const slow = (version) =>
    notes(version, {
      manifest: 'core_access = {content_data = {"read"}}',
      init: `kv.set("version", "${version}")`,
      more: `${SPIN} http.handle("GET", "/slow", function()
      log.info("began")
      while kv.get("version") ~= "go" do spin(0.1) end
      return {json = assert(core.query("content_data", {}))}
    end)
    http.handle("POST", "/go", function() kv.set("version", "go") return {} end)`,
    });
  await install(a, slow('1'));
  const request = a.route('notes/slow');
  await expect.poll(() => a.logOf('notes')).toContain('began');
  await install(a, slow('2'));
  await a.post('/api/v1/plugins/notes/go');
  expect((await request).status).toBe(200);
});

test('during a long migration, what needs the plugin gets 503 within its limits, and events are held', async () => {
  const { a } = await startSite(
    'sqlite',
    {},
    { plugin_timeout: 2, plugin_hook_event_timeout_ms: 2000 },
  );
  const updates = 'hooks.on("after_update", "*", function() log.info("updated") end)';
  await install(a, `${notes('1')} ${updates}`);
  const { json: row } = await a.createContent({});
  await a.post('/api/v1/plugins/notes/links');
  await stage(
    a,
    `${SPIN} ${renamed('2', { then: 'if db.count("links", {}) > 0 then log.info("began") spin(4) end' })} ${updates}`,
  );
  const activating = admin(a, 'activate');
  await expect.poll(() => a.logOf('notes')).toContain('began');
  const answers = await Promise.all([
    a.route('notes/state'),
    a.createContent({ title: 'forbidden' }),
    a.request('PUT', '/api/v1/contentdata', { body: { id: row.id } }),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([503, 503, 200]);
  expect((await activating).status).toBe(200);
  await expect.poll(() => a.logOf('notes')).toContain('updated');
});

test('two sources for one name are an error that names both', async () => {
  const { a } = await startSite('sqlite', { notes: notes('1') });
  writePlugin(a.pluginDirectory, 'notes-2', notes('2'));
  for (const action of ['reload', 'stage'])
    expect((await admin(a, action)).json.error).toMatch(/the folder notes and the folder notes-2/);
  rmSync(join(a.pluginDirectory, 'notes-2'), { recursive: true });
  expect((await stage(a, notes('2'))).json.error).toMatch(
    /the folder notes and the installed package/,
  );

  // With the folder deleted, an upload takes over.
  rmSync(join(a.pluginDirectory, 'notes'), { recursive: true });
  await install(a, notes('2'));
  a.writePlugin('notes', notes('3'));
  await a.restart();
  expect((await stateOf(a)).version).toBe('2');
  expect((await admin(a, 'reload')).json.error).toMatch(
    /the installed package notes and the folder notes/,
  );
});

test('a removed folder stays out until it is asked for, and cleanup needs no restart', async () => {
  const { a } = await startSite('sqlite', {
    notes: notes('1'),
    user: 'plugin_info = {name = "user", version = "1", description = "x", dependencies = {"notes"}} kv.set("a", 1)',
  });
  const names = async () =>
    (await a.get('/api/v1/admin/plugins')).json.plugins.map(({ name }) => name);
  expect((await admin(a, 'remove')).json.error).toContain('"user" depends on "notes"');
  await admin(a, 'disable', {}, 'user');
  rmSync(join(a.pluginDirectory, 'user'), { recursive: true });
  const dropped = await a.post('/api/v1/admin/plugins/cleanup', {
    confirm: true,
    plugins: ['user', 'notes'],
  });
  expect([dropped.json.dropped_plugins, await names()]).toEqual([['user'], ['notes']]);

  expect((await admin(a, 'remove')).json.folder).toBe('notes');
  await a.post('/api/v1/admin/plugins/cleanup', { confirm: true, plugins: ['notes'] });
  await stage(a, notes('2'));
  await admin(a, 'remove');
  await a.restart();
  expect(await names()).toEqual([]);
  await admin(a, 'reload');
  await a.restart();
  expect(await names()).toEqual(['notes']);
});

test('only so many versions are kept, and uploads that a folder could not be are refused', async () => {
  const { a } = await startSite('sqlite', { p: PING }, { plugin_max_vms: 2 });
  for (const version of ['2', '3', '4', '5', '6', '7', '7']) {
    a.writePlugin('p', `${PING} -- ${Math.random()}`, version);
    await admin(a, 'reload', {}, 'p');
  }
  expect((await look(a, 'versions', 'p')).versions.map(({ version }) => version).join()).toBe(
    '7,6,5,4,3,2',
  );

  const init = btoa(notes('1'));
  for (const [fields, status, words] of [
    [{ files: { 'init.lua': init, '../x.lua': '' } }, 400, 'not the path'],
    [{ files: { 'init.lua': init, '/x.lua': '' } }, 400, 'not the path'],
    [{ files: { 'init.lua': '***' } }, 400, 'base64'],
    [{ files: { 'main.lua': init } }, 400, 'no init.lua'],
    [{ sha256: '0'.repeat(64) }, 409, 'checksum'],
    [{ files: { 'init.lua': btoa('x = = 1') } }, 422, 'init.lua:1'],
  ])
    expect(await stage(a, notes('1'), fields)).toMatchObject({
      status,
      json: { error: expect.stringContaining(words) },
    });
});

test('files that were changed in the database do not run, until they are installed again', async () => {
  const { a } = await startSite('sqlite');
  await install(a, notes('1'));
  await a.stop();
  new Sqlite(join(a.folder, 'modula.db'))
    .exec("UPDATE modula_versions SET snapshot = replace(snapshot, 'forbidden', 'allowed')")
    .close();
  await a.start();
  expect((await look(a, 'info')).failed_reason).toContain('do not match their checksum');
  await stage(a, notes('1'));
  await admin(a, 'reload');
  expect((await a.createContent({ title: 'forbidden' })).status).toBe(422);
});

test('a version whose migrations new data skipped can be rolled back', async () => {
  const { a } = await startSite('sqlite');
  await install(a, `plugin_info = {name = "notes", version = "1", description = "x"} ${PING}`);
  expect((await install(a, renamed('2'))).migrations).toEqual([]);
  expect((await admin(a, 'rollback', { restore_data: true })).json.version).toBe('1');
  expect((await a.route('notes/ping')).text).toBe('pong');
});

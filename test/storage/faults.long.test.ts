import { copyFileSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { damage, sizeLimit, smallDisk } from '../support/disks.js';
import { queryPostgres } from '../support/databases.js';
import { PING } from '../support/lua.js';
import { describePostgres } from '../support/nodes.js';

const notes = `
  function on_init() db.define_table("notes", {columns = {{name = "text", type = "text"}}}) end
  http.handle("POST", "/", function(req) assert(db.insert("notes", {text = req.body})) return {status = 201} end)
  http.handle("GET", "/", function() return {json = db.count("notes", {})} end)
  hooks.on("after_create", "*", function(row) assert(db.insert("notes", {text = row.title})) end)`;

async function health(cms) {
  const { status, json } = await cms.get('/api/v1/health');
  return [status, json.storage, ...json.problems.map((one) => `${one.plugin}: ${one.problem}`)];
}
const OK = [200, undefined];
const admin = (cms, path, body, options) => cms.post(`/api/v1/admin/${path}`, body, options);
const addNote = async (cms) => (await cms.post('/api/v1/plugins/notes/', 'text')).status;

test.for([
  ['a full disk', smallDisk],
  ['a limit on file size', sizeLimit],
])('with %s, health says so, and a disable and a revocation hold', async ([, make], { skip }) => {
  const disk = make() ?? skip();
  const cms = await startCms(
    { notes, off: PING, revoked: PING },
    { db_url: join(disk.folder, 'modula.db'), plugin_auto_approve: ['notes', 'off'] },
  );
  const routes = { routes: [{ plugin: 'revoked', method: 'GET', path: '/ping' }] };
  await admin(cms, 'plugins/routes/approve', routes);
  const token = (await admin(cms, 'console/session')).json.secret;
  const audit = async () =>
    (await cms.get('/api/v1/admin/audit', { token })).json.entries.map(({ action }) => action);
  const pings = async () => [
    (await cms.route('off/ping')).status,
    (await cms.route('revoked/ping')).status,
  ];
  await audit();
  expect([await pings(), await health(cms)]).toEqual([[200, 200], OK]);

  disk.fill(cms);
  expect((await health(cms)).slice(0, 2)).toEqual([503, 'full']);
  expect(await cms.createContent({})).toMatchObject({
    status: 503,
    headers: { 'retry-after': '1' },
  });
  const held = { status: 503, json: { error: expect.stringContaining('in force on this node') } };
  expect(await admin(cms, 'plugins/off/disable', undefined, { token })).toMatchObject(held);
  expect(await admin(cms, 'plugins/routes/revoke', routes, { token })).toMatchObject(held);
  expect(await pings()).toEqual([503, 404]);
  expect((await admin(cms, 'console/session')).json.error).toMatch(/storage is (full|failing)/);
  for (let tries = 0; tries < 8; tries++) expect(await addNote(cms)).toBe(503);
  expect(cms.logs.map(({ msg }) => msg)).toContainEqual(
    expect.stringMatching(/database's storage is/),
  );

  disk.free(cms);
  await expect.poll(() => health(cms)).toEqual(OK);
  expect([await addNote(cms), (await cms.createContent({})).status]).toEqual([201, 201]);
  await expect.poll(audit).toEqual(expect.arrayContaining(['plugin.disable', 'plugin.revoke']));
  await cms.restart('SIGKILL');
  expect(await pings()).toEqual([503, 404]);
});

test('deleted, replaced and damaged files are named, and nothing is written to them', async () => {
  const cms = await startCms({ notes }, { plugin_hook_max_consecutive_aborts: 1 });
  const host = join(cms.folder, 'modula.db');
  const own = `${host}.plugins/notes/notes.db`;

  renameSync(host, `${host}.away`);
  expect([await health(cms), (await cms.createContent({})).status]).toEqual([
    [503, 'missing'],
    503,
  ]);
  copyFileSync(`${host}.away`, host);
  expect(await health(cms)).toEqual([503, 'replaced']);
  renameSync(`${host}.away`, host);
  expect(await health(cms)).toEqual(OK);

  rmSync(own);
  expect(await health(cms)).toEqual([...OK, 'notes: its storage is missing']);
  expect((await cms.createContent({})).status).toBe(201);
  await expect
    .poll(() => cms.logOf('notes').join())
    .toMatch(/hook after_create.*storage is missing/);
  const events = (await cms.get('/api/v1/admin/plugins/notes/events')).json;
  expect(events.counts).toEqual({ waiting: 1, held: 0, failed: 0 });
  await admin(cms, 'plugins/notes/reload');
  await expect.poll(async () => (await cms.route('notes/')).json).toBe(1);
  expect(await health(cms)).toEqual(OK);

  damage(own, 'plugin_notes_notes');
  damage(host, 'content_data');
  await expect.poll(() => health(cms)).toEqual([503, 'damaged', 'notes: its storage is damaged']);
  expect((await cms.get('/api/v1/contentdata')).status).toBe(503);
});

test('damaged data ends no lane, and can be dropped with its plugin', async () => {
  const all =
    'http.handle("GET", "/all", function() return {json = assert(db.query("notes", {}))} end)';
  const cms = await startCms({ notes: notes + all });
  const own = join(cms.folder, 'modula.db.plugins/notes/notes.db');
  damage(own, 'plugin_notes_notes');
  await admin(cms, 'plugins/notes/reload');
  expect((await cms.route('notes/all')).json.error.code).toBe('DATABASE_UNAVAILABLE');
  await admin(cms, 'plugins/notes/disable');
  expect(cms.logOf('notes').join()).not.toContain('lane exited');

  writeFileSync(own, 'garbage'.repeat(1000));
  expect((await admin(cms, 'plugins/notes/remove', { drop_data: true })).status).toBe(200);
  expect(existsSync(own)).toBe(false);
});

test('an after-hook that ignores a failed write keeps its event', async () => {
  const careless = notes.replace(
    'assert(db.insert("notes", {text = row.title}))',
    'db.insert("notes", {text = row.title})',
  );
  const cms = await startCms({ notes: careless });
  rmSync(join(cms.folder, 'modula.db.plugins/notes/notes.db'));
  await health(cms);
  await cms.createContent({});
  await expect.poll(() => cms.logOf('notes').join()).toContain('could not reach its data');
  await admin(cms, 'plugins/notes/reload');
  await expect.poll(async () => (await cms.route('notes/')).json).toBe(1);
});

test('health recovers when a damaged file is mended', async () => {
  const cms = await startCms();
  const host = join(cms.folder, 'modula.db');
  const good = readFileSync(host);
  writeFileSync(host, 'garbage'.repeat(1000));
  await expect.poll(() => health(cms)).toEqual([503, 'damaged']);
  writeFileSync(host, good);
  await expect.poll(() => health(cms)).toEqual(OK);
});

describePostgres('on PostgreSQL', () => {
  test('a read-only database, a dropped schema and a full disk are named', async () => {
    const cms = await startCms({ notes, off: PING }, { db_driver: 'postgres' });
    const url = cms.config.db_url;
    const sql = (text) => queryPostgres(url, text);
    const database = new URL(url).pathname.slice(1);
    expect(await health(cms)).toEqual(OK);

    await sql(`ALTER DATABASE ${database} SET default_transaction_read_only = on`);
    await sql(
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()`,
    );
    await expect.poll(() => health(cms)).toEqual([503, 'read-only']);
    expect((await admin(cms, 'plugins/off/disable')).json.error).toContain('in force on this node');
    await sql(
      `BEGIN READ WRITE; ALTER DATABASE ${database} RESET default_transaction_read_only; COMMIT`,
    );
    await expect.poll(() => health(cms)).toEqual(OK);
    expect(await sql("SELECT enabled FROM modula_plugins WHERE name = 'off'")).toEqual([
      { enabled: 0 },
    ]);

    // The error is the server's own; only its cause is staged.
    const failOn = (table) =>
      `CREATE TRIGGER no_room BEFORE INSERT ON ${table} EXECUTE FUNCTION no_room()`;
    await sql(`CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
      ${failOn('plugin_notes.plugin_notes_notes')}; ${failOn('content_data')}`);
    for (let tries = 0; tries < 8; tries++) await addNote(cms);
    expect([cms.logOf('notes').join(), await health(cms)]).toEqual([
      expect.stringContaining('storage is full'),
      [...OK, 'notes: its storage is full'],
    ]);

    await sql('DROP SCHEMA plugin_notes CASCADE');
    expect((await cms.createContent({})).status).toBe(503);
    expect(await health(cms)).toEqual([503, 'full', 'notes: its storage is missing']);
  });
});

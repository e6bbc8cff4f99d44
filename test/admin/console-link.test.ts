import { beforeAll, describe, expect, test } from 'vitest';
import { Tokens } from '../../src/cms/tokens.js';
import { prepareCms, startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { createToken, inDatabase } from '../support/tokens.js';

const API = '/api/v1/admin';

const echo = `
  http.handle("GET", "/open", function(req) return { json = { seen = req.headers.authorization or "nothing" } } end, { public = true })
  http.handle("GET", "/private", function() return { json = {} } end)`;

describe.each(DRIVERS)('on %s', (db_driver) => {
  let cms;
  beforeAll(async () => {
    cms = await startCms({ echo }, { db_driver });
  });

  const link = async (token) => (await cms.post(`${API}/console/links`, {}, { token })).json.secret;
  const redeem = (token, node = cms) => node.post(`${API}/console/session`, {}, { token });
  const signIn = async (token) => (await redeem(token)).json.secret;
  const me = (token) => cms.get(`${API}/me`, { token });

  test('a link opens one session, as whoever made it, and all of it is audited', async () => {
    const secret = await link(await createToken(cms, 'auditor', 'viewer'));
    expect((await me(secret)).status).toBe(401);
    const tries = await Promise.all(Array.from({ length: 8 }, () => redeem(secret)));
    expect(tries.map(({ status }) => status).sort()).toEqual([200, ...Array(7).fill(401)]);
    const token = tries.find(({ status }) => status === 200).json.secret;
    expect((await me(token)).json).toMatchObject({ name: 'auditor', role: 'viewer', admin: false });

    expect((await cms.request('DELETE', `${API}/console/session`, { token })).status).toBe(200);
    expect((await me(token)).status).toBe(401);
    const { entries } = (await cms.get(`${API}/audit`)).json;
    expect(
      entries.filter(({ actor }) => actor === 'auditor').map((one) => [one.action, one.detail]),
    ).toEqual([
      ['console.sign_out', ''],
      ['console.sign_in', 'by one-time link'],
      ['console.link', ''],
    ]);
  });

  test('modula console prints a link with the secret in its fragment', async () => {
    const { code, stdout } = await cms.cli('console');
    const [page, secret] = stdout.trim().split('#link=');
    expect([code, page]).toEqual([0, `${cms.url}/admin/`]);
    expect((await me(await signIn(secret))).json.name).toBe('system');

    const moved = await cms.cli('console', '--json', '--page', '/cms/tools');
    expect(JSON.parse(moved.stdout).url).toMatch(`${cms.url}/cms/tools/#link=`);
    expect(await cms.cli('console', '--page', 'tools')).toMatchObject({ code: 1, stdout: '' });
  });

  test('a link lasts five minutes and a session eight hours', async () => {
    const made = (await cms.post(`${API}/console/links`)).json;
    const opened = (await redeem()).json;
    const minutes = ({ expires_at }) => Math.round((Date.parse(expires_at) - Date.now()) / 60_000);
    expect([minutes(made), minutes(opened)]).toEqual([5, 480]);
    await inDatabase(cms, (db) =>
      db.execute('UPDATE modula_console_sessions SET expires_at = ?', [Date.now()]),
    );
    expect((await redeem(made.secret)).status).toBe(401);
    expect((await me(opened.secret)).status).toBe(401);
  });

  test('a session cannot renew itself', async () => {
    const token = await signIn();
    expect((await cms.post(`${API}/console/links`, {}, { token })).status).toBe(403);
    expect((await redeem(token)).status).toBe(401);
    expect((await me(token)).status).toBe(200);
  });

  test('a session is for the admin API alone, and no plugin, log or table holds a secret', async () => {
    const [token, unused] = [await signIn(), await link()];
    expect((await cms.route('echo/open', { token: 'own' })).json.seen).toBe('Bearer own');
    for (const secret of [token, unused])
      expect((await cms.route('echo/open', { token: secret })).json.seen).toBe('nothing');
    expect((await cms.route('echo/private', { token })).status).toBe(401);
    expect((await cms.get('/api/v1/contentdata', { token })).status).toBe(401);

    const rows = await inDatabase(cms, (db) => db.query('SELECT * FROM modula_console_sessions'));
    expect(rows.length).toBeGreaterThan(1);
    for (const secret of [token, unused])
      expect(JSON.stringify([rows, cms.logs])).not.toContain(secret.slice(-20));
  });

  test("revoking a token ends its links and sessions, and nobody else's", async () => {
    const token = await createToken(cms, 'leaver', 'admin');
    const [session, unused, other] = [await signIn(token), await link(token), await signIn()];
    await inDatabase(cms, (db) => new Tokens(db).revoke('leaver'));
    const after = [await me(session), await redeem(unused), await me(other)];
    expect(after.map(({ status }) => status)).toEqual([401, 401, 200]);
  });

  test.runIf(db_driver === 'sqlite')("a restart ends those of the server's own token", async () => {
    const stored = await signIn(await createToken(cms, 'stayer', 'admin'));
    const [session, unused] = [await signIn(), await link()];
    await cms.restart();
    const after = [await me(session), await redeem(unused), await me(stored)];
    expect(after.map(({ status }) => status)).toEqual([401, 401, 200]);
  });

  test('a user has at most 20 sessions', async () => {
    const token = await createToken(cms, 'busy', 'viewer');
    const sessions = [];
    while (sessions.length < 23) sessions.push(await signIn(token));
    const alive = await Promise.all(sessions.map(async (one) => (await me(one)).status === 200));
    expect([alive.filter(Boolean).length, alive[0], alive.at(-1)]).toEqual([20, false, true]);
  });

  test.runIf(db_driver === 'postgres')('links and sessions hold on every node', async () => {
    const other = await startCms({ echo }, { db_driver, db_url: cms.config.db_url });
    const secret = await link();
    const token = (await redeem(secret, other)).json.secret;
    expect([(await me(token)).status, (await redeem(secret)).status]).toEqual([200, 401]);
  });

  test('a session lets an editor in and out, but gets no credential of an admin', async () => {
    const own = await createToken(cms, 'owner', 'admin');
    const token = await signIn(own);
    const create = (name, role, by = token) =>
      cms.post(`${API}/tokens`, { name, role }, { token: by });
    const invite = (id, by = token) => cms.post(`${API}/tokens/${id}/link`, {}, { token: by });
    const revoke = (id, by = token) => cms.request('DELETE', `${API}/tokens/${id}`, { token: by });

    const desk = (await create('desk', 'editor')).json;
    const deputy = (await create('deputy', 'admin', own)).json;
    const session = await signIn((await invite(desk.id)).json.secret);
    const unused = (await invite(desk.id)).json;
    expect(Date.parse(unused.expires_at) - Date.now()).toBeGreaterThan(23 * 3_600_000);
    expect((await me(session)).json).toEqual({
      id: desk.id,
      name: 'desk',
      role: 'editor',
      admin: false,
    });
    const listed = await cms.get(`${API}/tokens`, { token });
    expect(listed.json.tokens).toContainEqual({ ...desk, token: undefined });

    for (const [refused, status] of [
      [() => create('more', 'admin'), 403],
      [() => invite(deputy.id), 403],
      [() => invite(deputy.id, own), 403],
      [async () => revoke((await me(token)).json.id), 409],
      [() => revoke('owner'), 404],
      [() => create('desk', 'viewer'), 400],
      [() => create('system', 'viewer'), 400],
      [() => create('a\0', 'viewer'), 400],
      [() => create('more', 'root'), 400],
      [() => create('more', 'viewer', session), 403],
      [() => invite(desk.id, session), 403],
      [() => revoke(deputy.id, desk.token), 403],
    ])
      expect((await refused()).status, String(refused)).toBe(status);

    expect((await revoke(desk.id)).status).toBe(200);
    for (const ended of [me(desk.token), me(session), redeem(unused.secret)])
      expect((await ended).status).toBe(401);
    const audited = async () =>
      (await cms.get(`${API}/audit`)).json.entries
        .filter(({ actor, action, ok }) => ok && actor === 'owner' && action.startsWith('token.'))
        .map(({ action, detail }) => `${action} ${detail}`);
    await expect
      .poll(audited)
      .toEqual([
        'token.revoke desk',
        'token.link desk (editor)',
        'token.link desk (editor)',
        'token.create deputy (admin)',
        'token.create desk (editor)',
      ]);
  });
});

test('a token can be revoked before the server has ever run', async () => {
  const cms = await prepareCms();
  await createToken(cms, 'early', 'admin');
  expect(await inDatabase(cms, (db) => new Tokens(db).revoke('early'))).toBe(true);
});

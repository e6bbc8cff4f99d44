import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { startHost } from '../../support/host.js';
import { ask, openPage, textOf, user } from './pages.js';

const SHOWS_USER = `function screen(ctx)
  while coroutine.yield(tui.text({json.encode(ctx.user)})).key ~= "!" do end
  error("the row of customer 7") end`;
const demo = {
  'init.lua': `plugin_info = {name = "demo", version = "1", description = "x", interfaces = {{name = "line"}}, screens = {
    {name = "desk", roles = {"editor", "author"}}, {name = "private"}, {name = "behind", hidden = true, roles = {"editor"}}}}`,
  'screens/desk.lua': SHOWS_USER,
  'screens/private.lua': SHOWS_USER,
  'screens/behind.lua': SHOWS_USER,
};
const [ADMIN, EDITOR] = [user('admin'), user('editor')];
const DESK = { screen: 'desk' };

let host;
const decide = (verb, item) =>
  ask(host, ADMIN, 'POST', `/plugins/demo/permissions/${verb}`, {
    permissions: [{ kind: 'screen', item }],
  });
const listed = async (as) => {
  const { screens, fields } = await ask(host, as, 'GET', '/ui');
  return [...screens.map(({ name }) => name), ...fields.map(({ field }) => field)];
};

beforeAll(async () => {
  host = await startHost(
    { demo },
    { plugin_auto_approve: [], plugin_fields: { body: 'demo/line' } },
  );
});

test('a role counts once it is approved, and revoking it ends what is open', async () => {
  expect((await openPage(host, DESK, EDITOR)).status).toBe(403);
  expect(await listed(EDITOR)).toEqual([]);
  await decide('approve', 'desk');
  const [page, admins] = [await openPage(host, DESK, EDITOR), await openPage(host, DESK)];
  expect(JSON.parse(textOf(page))).toEqual(EDITOR);
  expect([await listed(EDITOR), await listed(user('viewer'))]).toEqual([['desk'], []]);
  expect(await listed(ADMIN)).toEqual(['desk', 'private', 'body']);

  await decide('revoke', 'desk');
  expect((await page.beat()).end.message).toBe('you may no longer open it');
  expect((await page.send({ type: 'key', key: 'x' })).state.type).toBe('error');
  expect((await admins.beat()).end).toBeUndefined();
  await decide('approve', 'desk');
});

test.each([
  ['a screen without roles', { screen: 'private' }, EDITOR],
  ['a hidden screen that is not approved', { screen: 'behind' }, EDITOR],
  ['a misspelt screen, with no hint of the name', { screen: 'privat' }, EDITOR],
  ['an interface', { interface: 'line' }, EDITOR],
  ['a role that is not declared', DESK, user('viewer')],
  ['a role that the admin API does not let in', DESK, user('author')],
])('forbidden: %s', async (_, subject, as) => {
  expect(await openPage(host, subject, as)).toMatchObject({ status: 403, error: 'forbidden' });
});

test('a session answers only its user, and only in the role that opened it', async () => {
  const { path, beat } = await openPage(host, { screen: 'private' });
  const key = { type: 'key', key: 'x' };
  expect((await ask(host, EDITOR, 'POST', `${path}/events`, key)).status).toBe(404);
  expect((await ask(host, EDITOR, 'DELETE', path)).status).toBe(404);
  expect((await beat()).end).toBeUndefined();
  const demoted = await ask(host, user('editor', 'admin'), 'POST', `${path}/events`, key);
  expect(demoted.state.message).toBe('you may no longer open it');
});

test('only an admin is told why a screen failed', async () => {
  const failure = async (as) =>
    (await (await openPage(host, DESK, as)).send({ type: 'key', key: '!' })).state.message;
  expect(await failure(ADMIN)).toContain('customer 7');
  expect(await failure(EDITOR)).toMatch(/^the plugin failed; an administrator/);
});

test('an editor holds at most half of the VMs, and the last is kept for admins', async () => {
  const open = (id) => openPage(host, DESK, user('editor', id));
  const [first] = [await open('one'), await open('one')];
  expect((await open('one')).error).toContain('close one of your screens');
  expect((await open('two')).status).toBe(200);
  expect((await open('three')).error).toContain('keeps its last UI VM for admins');
  expect((await openPage(host, DESK)).status).toBe(200);
  await first.close();
  expect((await open('three')).status).toBe(200);
});

test('every opening is audited, and their rate is bounded', async () => {
  const as = user('editor', 'eager');
  let opened = 0;
  for (let page; (page = await openPage(host, DESK, as)).status !== 429 && opened < 200; opened++)
    await page.close();
  expect(opened).toBeGreaterThanOrEqual(60);
  expect(opened).toBeLessThan(200);
  const { entries } = await ask(host, ADMIN, 'GET', '/audit?limit=300');
  const own = entries.filter(({ actor, error }) => actor === as.name && !error);
  expect(own).toHaveLength(opened);
  expect(own[0]).toMatchObject({ action: 'plugin.ui', plugin: 'demo', detail: 'screen desk' });
});

test('a page that is idle, silent or signed out frees its VM, and one that is typed in does not', async () => {
  const { secret } = await ask(host, EDITOR, 'POST', '/console/session');
  const signedIn = await openPage(host, DESK, secret);
  const [typing, idle, silent] = await Promise.all([1, 2, 3].map(() => openPage(host, DESK)));
  const [start, clock] = [performance.now(), vi.spyOn(performance, 'now')];
  onTestFinished(() => clock.mockRestore());
  for (let minute = 1; minute <= 16; minute++) {
    clock.mockReturnValue(start + minute * 60_000);
    await Promise.all([typing.beat(true), signedIn.beat(true), idle.beat(false)]);
    if (minute <= 14) await silent.beat(true);
  }
  await ask(host, secret, 'DELETE', '/console/session');
  const inUse = async () =>
    (await ask(host, ADMIN, 'GET', '/plugins/demo/info')).lanes.find(({ role }) => role === 'ui')
      .in_use;
  await expect.poll(inUse, { timeout: 20_000 }).toBe(1);
  const why = async ({ path }, as) =>
    (await ask(host, as, 'POST', `${path}/heartbeat`)).end?.message;
  expect(await why(typing, ADMIN)).toBeUndefined();
  expect(await why(idle, ADMIN)).toBe('it was not used for 15 minutes');
  expect(await why(silent, ADMIN)).toBe('its browser was not heard from for 90 seconds');
  expect(await why(signedIn, EDITOR)).toBe('your sign-in has ended');
});

test('a host without contentRows offers no content to edit', async () => {
  expect(await ask(host, ADMIN, 'GET', '/me')).toEqual({ status: 200, ...ADMIN, admin: true });
  expect((await ask(host, ADMIN, 'GET', '/ui/content')).status).toBe(405);
});

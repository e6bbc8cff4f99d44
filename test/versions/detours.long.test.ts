// Steps in a plugin's life that follow each other in an unusual order.
import { expect, test } from 'vitest';
import { PING } from '../support/lua.js';
import { admin, install, notes, renamed, stage, startSite, stateOf } from '../support/versions.js';

test('a revocation outlasts a version that does not ask for its item', async () => {
  const { a } = await startSite('sqlite');
  for (const version of ['1', '2']) await install(a, notes(version, { more: PING }));
  const ping = { permissions: [{ kind: 'route', item: 'GET /ping' }] };
  await admin(a, 'permissions/revoke', ping);
  await install(a, notes('3'));
  await admin(a, 'rollback', { version: '1' });
  expect((await a.route('notes/ping')).status).toBe(404);
  await admin(a, 'permissions/approve', ping);
  await install(a, notes('4', { more: PING }));
  expect((await a.route('notes/ping')).status).toBe(200);
});

test("dropping a removed plugin's data leaves the version that is staged in its place", async () => {
  const { a } = await startSite('sqlite');
  await install(a, notes('1'));
  await a.post('/api/v1/plugins/notes/links');
  await admin(a, 'remove');
  expect((await a.get('/api/v1/admin/plugins/notes/data/links/export')).json).toMatchObject({
    href: 'x',
  });
  await stage(a, notes('2', { manifest: 'settings = {key = {required = true}}' }));
  await admin(a, 'settings', { values: { key: 'k' } });
  await a.post('/api/v1/admin/plugins/cleanup', { confirm: true, plugins: ['notes'] });
  expect((await admin(a, 'activate')).status).toBe(200);
  expect(await stateOf(a)).toMatchObject({ version: '2', links: 0 });
});

test('a rollback whose version fails on the restored data says that the data was put back', async () => {
  const { a } = await startSite('sqlite');
  await install(a, notes('1', { init: 'assert(db.count("links", {}) == 0, "has rows")' }));
  await a.post('/api/v1/plugins/notes/links');
  await install(a, renamed('2'));
  const { json } = await admin(a, 'rollback', { restore_data: true });
  expect(json.error).toMatch(/data was put back and version 1 is the active one.*has rows/);
});

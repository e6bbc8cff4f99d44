import { beforeAll, describe, expect, test } from 'vitest';
import { DRIVERS } from '../support/databases.js';
import { createToken } from '../support/tokens.js';
import { admin, archiveOf, install, look, notes, startSite, stateOf } from '../support/versions.js';

const API = '/api/v1/admin';
const manifest = 'settings = {key = {required = true}}';

describe.each(DRIVERS)('on %s', (driver) => {
  let a, onAll;
  beforeAll(async () => {
    ({ a, onAll } = await startSite(driver, {}, { plugin_allowed: ['notes', 'found-1'] }));
  });
  const upload = (body, name = 'notes.zip') =>
    a.post(`${API}/plugins/upload?name=${encodeURIComponent(name)}`, body, {
      headers: { 'content-type': 'application/octet-stream' },
    });
  const folders = async () => (await a.get(`${API}/folders`)).json.folders;

  test('a first version that is discarded leaves neither files nor settings', async () => {
    const { json } = await upload(await archiveOf(notes('0', { manifest })));
    expect(json.missing_settings).toMatchObject([{ name: 'key' }]);
    await admin(a, 'settings', { values: { key: 'k' } });
    expect((await admin(a, 'discard', { version: '9' })).status).toBe(409);
    expect((await admin(a, 'discard', { version: json.checksum })).json.version).toBe('0');
    for (const what of ['versions', 'settings'])
      expect((await look(a, what)).error).toContain('no plugin is named');
    expect((await admin(a, 'discard')).json.error).toBe('no version of "notes" is staged');
  });

  test('an archive is staged, and discarding a version that was active keeps it for a rollback', async () => {
    const first = await archiveOf(notes('1'), 'tgz');
    await admin(a, 'activate', { digest: (await upload(first, 'one.tgz')).json.digest });
    await install(a, notes('2'));
    await upload(first);
    await admin(a, 'discard');
    expect((await look(a, 'versions')).versions).toMatchObject([
      { version: '2', state: 'active' },
      { version: '1', state: 'kept', origin: 'one.tgz' },
    ]);
    await admin(a, 'rollback');
    await onAll({ version: '1' });
  });

  // The rest does not depend on the database.
  if (driver !== 'sqlite') return;

  test('what is no archive of a plugin changes nothing', async () => {
    const whole = await archiveOf(notes('3'));
    for (const [body, words] of [
      [Buffer.alloc(0), 'notes.zip is damaged or incomplete (it is empty)'],
      [whole.subarray(0, 200), 'it stops before its end'],
      [await archiveOf({ 'other.lua': '' }), 'has no init.lua'],
      [Buffer.alloc(50 * 2 ** 20 + 1), 'notes.zip is larger than 50 MiB'],
    ]) {
      const { status, json } = await upload(body);
      expect([status, json.error]).toEqual([400, expect.stringContaining(words)]);
    }
    expect(await stateOf(a)).toMatchObject({ version: '1' });
  });

  test('a folder is listed until it is staged, and again once its plugin is removed', async () => {
    a.writePlugin('found-1', 'plugin_info = {name = "found", version = "1", description = "d"}');
    a.writePlugin('barred', '');
    const barred = { folder: 'barred', state: 'not_allowed' };
    expect(await folders()).toEqual([barred, { folder: 'found-1', state: 'new' }]);
    const stage = (folder) => a.post(`${API}/folders/${encodeURIComponent(folder)}/stage`);
    expect((await stage('barred')).status).toBe(409);
    for (const elsewhere of ['../plugins/found-1', 'installed/notes', 'none'])
      expect((await stage(elsewhere)).status).toBe(404);

    for (let round = 0; round < 2; round++) {
      expect((await stage('found-1')).json).toMatchObject({ plugin: 'found', replaces: null });
      expect(await folders()).toEqual([barred]);
      await admin(a, 'activate', {}, 'found');
      expect(await look(a, 'info', 'found')).toMatchObject({ state: 'running', folder: 'found-1' });
      await admin(a, 'remove', {}, 'found');
      expect(await folders()).toEqual([barred, { folder: 'found-1', state: 'removed' }]);
    }
  });

  test.each(['editor', 'viewer'])('none of it is open to the role %s', async (role) => {
    const token = await createToken(a, role, role);
    for (const [method, path] of [
      ['POST', '/plugins/upload'],
      ['GET', '/folders'],
      ['POST', '/folders/found-1/stage'],
      ['POST', '/plugins/notes/discard'],
    ])
      expect((await a.request(method, API + path, { token })).status).toBe(403);
  });
});

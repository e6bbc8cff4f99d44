import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { prepareCms, startCms, tempFolder } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { admin, install, notes, renamed, stateOf } from '../support/versions.js';

const manifest = 'settings = {key = {type = "string", secret = true}, word = {type = "string"}}';
const GIVEN = `http.handle("GET", "/given", function()
  return {json = {settings.get("key"), settings.get("word")}}
end)`;

describe.each(DRIVERS)('on %s', (driver) => {
  test('a backup restores an installed plugin, its settings and its way back', async () => {
    const config = { db_driver: driver, plugin_auto_approve: [] };
    const cms = await startCms({}, config);
    await install(cms, notes('1', { manifest }));
    await cms.post('/api/v1/plugins/notes/links');
    await cms.cli('plugin', 'settings', 'notes', 'key=sk_live_1234', 'word=hello');
    await install(cms, `${renamed('2', { manifest })} ${GIVEN}`);
    const folder = join(tempFolder(), 'backup');
    expect((await cms.cli('backup', folder)).code).toBe(0);

    const restored = await prepareCms({}, config);
    const put = (from, name) =>
      cpSync(join(from, name), join(restored.folder, name), { recursive: true });
    put(cms.folder, '.plugin-secret-key');
    if (driver === 'sqlite')
      for (const name of ['modula.db', 'modula.db.plugins']) put(folder, name);
    else
      execFileSync('pg_restore', [
        '--no-owner',
        '--dbname',
        restored.config.db_url,
        join(folder, 'modula.dump'),
      ]);
    await restored.start();
    expect((await restored.route('notes/given')).json).toEqual(['sk_live_1234', 'hello']);
    expect(await stateOf(restored)).toMatchObject({ version: '2', link: 'x' });
    await admin(restored, 'rollback', { restore_data: true });
    expect(await stateOf(restored)).toMatchObject({ version: '1', link: 'x' });
  }, 120_000);
});

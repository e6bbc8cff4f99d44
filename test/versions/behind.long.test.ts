import { expect, test } from 'vitest';
import { describePostgres } from '../support/nodes.js';
import { admin, install, notes, startSite } from '../support/versions.js';

describePostgres('a node that cannot load an upgrade', () => {
  test('says in health that it runs an earlier version, for as long as it does', async () => {
    const { a, last, onAll } = await startSite('postgres');
    last.configure({ plugin_settings: { notes: { broken: true } } });
    await install(a, notes('1'));
    await onAll({ version: '1' });
    const manifest = 'settings = {broken = {type = "boolean"}}';
    await install(a, notes('2', { manifest, init: 'assert(not settings.get("broken"))' }));
    const health = async (): Promise<string> => (await last.get('/api/v1/health')).text;
    await expect.poll(health).toContain('still runs an earlier one');
    await admin(a, 'rollback');
    await expect.poll(health).toContain('"status":"ok"');
  });
});

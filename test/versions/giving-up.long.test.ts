import { describe, expect, test } from 'vitest';
import { DRIVERS } from '../support/databases.js';
import { admin, install, notes, renamed, stage, startSite } from '../support/versions.js';

const ENDLESS = renamed('2', { then: 'while db.count("links", {}) > 0 do end' });

describe.each(DRIVERS)('on %s', (driver) => {
  test('a migration that never ends shows in health, and a disable or a shutdown undoes it', async () => {
    const { a, last, onAll } = await startSite(driver, {}, { plugin_hook_event_timeout_ms: 2000 });
    await install(a, notes('1'));
    await a.post('/api/v1/plugins/notes/links');
    await stage(a, ENDLESS);
    const overdue = (): Promise<void> =>
      expect.poll(async () => (await last.get('/api/v1/health')).text).toContain('is taking long');

    const activating = admin(a, 'activate');
    await overdue();
    expect((await admin(last, 'disable')).status).toBe(200);
    expect((await activating).json.error).toContain('undone, because the plugin was disabled');
    expect((await last.createContent({})).status).toBe(201);
    await admin(last, 'enable');
    await onAll({ version: '1', link: 'x' });

    const cutShort = admin(a, 'activate').catch(() => undefined);
    await overdue();
    await a.restart();
    await cutShort;
    await onAll({ version: '1', link: 'x' });
  }, 90_000);
});

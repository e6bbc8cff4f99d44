import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';

const CLEANUP = '/api/v1/admin/plugins/cleanup';
const keeper = `function on_init()
  for _, name in ipairs({"a", "b"}) do db.define_table(name, {columns = {{name = "n", type = "integer"}}}) end
  kv.incr("loads")
end
http.handle("GET", "/loads", function() return {json = {kv.get("loads")}} end)`;

describe.each(DRIVERS)('on %s', (driver) => {
  test('drops the data of a removed plugin, and of no other', async () => {
    const names = ['gone', 'off', 'broken', 'barred', 'emptied', 'moved'];
    const cms = await startCms(Object.fromEntries(names.map((name) => [name, keeper])), {
      db_driver: driver,
    });
    const folder = (name) => join(cms.pluginDirectory, name);
    const plan = async () => (await cms.get(CLEANUP)).json;
    const everything = { confirm: true, plugins: names };
    const drop = async (body) => (await cms.post(CLEANUP, body)).json;
    expect(cms.logs.filter(({ level }) => level >= 50)).toEqual([]);
    await cms.post('/api/v1/admin/plugins/off/disable');
    rmSync(folder('gone'), { recursive: true });
    expect(await plan()).toEqual({
      orphaned_tables: [],
      count: 0,
      action: 'dry_run',
      orphaned_plugins: [],
    });

    cms.writePlugin('broken', 'x = = 1');
    rmSync(join(folder('emptied'), 'init.lua'));
    renameSync(folder('moved'), folder('moved_here'));
    cms.writePlugin('moved_here', 'x = = 1');
    cms.configure({ plugin_enabled: false });
    await cms.restart();
    expect((await plan()).blocked).toContain('plugin_enabled');
    expect((await drop(everything)).skipped).toEqual(names);

    cms.configure({
      plugin_enabled: true,
      plugin_allowed: [...names, 'moved_here'].filter((name) => name !== 'barred'),
    });
    await cms.restart();
    expect((await plan()).blocked).toContain('moved_here');
    expect((await drop(everything)).skipped).toEqual(names);

    renameSync(folder('moved_here'), folder('moved'));
    expect((await plan()).orphaned_tables).toEqual(['plugin_gone_a', 'plugin_gone_b']);
    expect(
      await drop({ confirm: true, tables: ['plugin_gone_a', 'plugin_off_a', 'content_data'] }),
    ).toEqual({
      dropped: ['plugin_gone_a'],
      count: 1,
      dropped_plugins: [],
      skipped: ['plugin_off_a', 'content_data'],
    });

    // It came back between the dry run and the drop.
    cms.writePlugin('gone', keeper);
    expect((await drop(everything)).skipped).toEqual(names);
    rmSync(folder('gone'), { recursive: true });

    expect((await cms.cli('plugin', 'cleanup')).stdout).toMatch(
      /gone +plugin_gone_b\n\nThis was a dry run/,
    );
    expect((await cms.cli('plugin', 'cleanup', '--drop')).code).toBe(1);
    expect((await cms.cli('plugin', 'cleanup', '--drop', '--yes')).stdout).toBe(
      'Dropped the data of plugin "gone".\n',
    );
    expect((await plan()).orphaned_plugins).toEqual([]);
    expect(existsSync(join(cms.folder, 'modula.db.plugins/gone'))).toBe(false);
    await cms.post('/api/v1/admin/plugins/off/enable');
    expect((await cms.route('off/loads')).json).toEqual([2]);
  }, 90_000);
});

import { expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../../src/storage/open.js';
import {
  dropPluginData,
  dropPluginTable,
  listPluginData,
} from '../../../src/storage/plugin-data.js';
import { onEachDatabase } from './installation.js';

const FAMILY = `
db.define_table("parent", {columns = {{name = "a", type = "text"}}})
db.define_table("child", {columns = {{name = "a", type = "text"}},
  foreign_keys = {{column = "a", ref_table = "plugin_a_parent", on_delete = "CASCADE"}}})`;

onEachDatabase((site) => {
  test('the host lists and drops what plugins stored, and nothing else', async () => {
    const storage = site.database.target;
    const db = await openDatabase(storage);
    onTestFinished(() => db.close());
    const run = (plugin, source) => site.lane({ plugin }).run(source);
    expect(await listPluginData(db, storage)).toEqual([]);

    await run('a', `${FAMILY} db.insert("child", {a = db.insert("parent", {})})`);
    await run('a_b', 'kv.set("k", 1)');
    expect(await listPluginData(db, storage)).toEqual([
      { plugin: 'a', tables: ['plugin_a_child', 'plugin_a_parent'] },
      { plugin: 'a_b', tables: [] },
    ]);

    for (const [plugin, table, dropped] of [
      ['a', '_kv', false],
      ['a_b', 'plugin_a_parent', false],
      ['none', 'plugin_a_parent', false],
      ['a', 'plugin_a_parent', true],
    ]) {
      expect(await dropPluginTable(db, storage, plugin, table), `${plugin} ${table}`).toBe(dropped);
    }
    expect(await run('a', `${FAMILY} return db.count("parent"), db.count("child")`)).toEqual([
      0, 1,
    ]);

    await expect(dropPluginData(db, storage, '../host')).rejects.toThrow('is not a plugin name');
    await dropPluginData(db, storage, 'a');
    expect(await listPluginData(db, storage)).toEqual([{ plugin: 'a_b', tables: [] }]);
  });
});

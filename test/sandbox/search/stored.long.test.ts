// What the host does with a plugin's data carries its search indexes along, and never shows them.
import { expect, test } from 'vitest';
import { dropPluginTable, listPluginData } from '../../../src/storage/plugin-data.js';
import { onEachSite } from '../../migrations/site.js';
import { tempFolder } from '../../support/cms.js';
import { define, FIND } from './tables.js';

const PROBE = `${FIND} function probe() return find("tea") end `;

onEachSite((newPlugin) => {
  test('a change of search is reviewed, a rollback restores the index, and cleanup drops it', async () => {
    const { name, history, load, db, storage } = newPlugin();
    const old = await load(`${define('{ "title" }')} ${PROBE} function on_init()
      db.insert_many("t", {{ id = "a", body = "tea" }, { id = "b", title = "tea" }, { id = "c", title = "tea" }})
      db.delete("t", { where = { id = "c" } }) end`);
    const upgrade = `${define()} ${PROBE}
      db.migration(1, function() db.insert("t", { id = "d", title = "tea" }) end)`;
    const scratch = { storage: await history.scratch(name, tempFolder()), rehearsal: true };
    expect((await load(upgrade, { migrate: true }, scratch)).value.changes).toEqual([
      't: drop the search index on title',
      't: add the search index on title, body',
    ]);
    await history.keepCopy(name);
    const next = await load(upgrade, { migrate: true });
    expect(await next.ask()).toEqual(['b d a']);
    await next.pool.stop();
    await history.restore(name, 0, 'back');
    expect(await old.ask()).toEqual(['b']);
    await old.pool.stop();

    const table = `plugin_${name}_t`;
    expect(await listPluginData(db, storage, name)).toEqual([{ plugin: name, tables: [table] }]);
    await dropPluginTable(db, storage, name, table);
    // Nothing of the old index is in the way of a new one.
    expect(await (await load(define() + PROBE)).ask()).toEqual(['']);
  });
});

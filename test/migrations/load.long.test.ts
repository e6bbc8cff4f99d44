import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DataHistory } from '../../src/storage/data-history.js';
import { storageAt } from '../../src/storage/open.js';
import { dropPluginData, listPluginData } from '../../src/storage/plugin-data.js';
import { runCli, tempFolder, writePlugin } from '../support/cms.js';
import { onEachSite } from './site.js';

const links = (column) =>
  `db.define_table("links", {columns = {{name = "${column}", type = "text", not_null = true, unique = true}}})`;
const PROBE = 'function probe() return db.query("links", {columns = {COLUMN}}), kv.get("k") end';
const V1 = `${links('href')}
  function on_init() if db.count("links") == 0 then db.insert_many("links", {{href = "b"}, {href = "a"}}) kv.set("k", 1) end end
  ${PROBE.replace('COLUMN', '"href"')}`;
const RENAME = 'db.migration(1, function() db.rename_column("links", "href", "url") end)';
// Its module scope fails on the old shape.
const V2 = `${links('url')} ${RENAME} assert(db.query("links", {columns = {"url"}}))
  ${PROBE.replace('COLUMN', '"url"')}`;

onEachSite((newPlugin, driver) => {
  test('an upgrade is rehearsed, migrates once, fences the old version and can be undone', async () => {
    const { name, history, load, db, storage } = newPlugin();
    expect(await history.state(name)).toEqual({ exists: false, migration: 0, mark: undefined });
    const old = await load(V1, { mark: 'one' });
    expect(old.value).toMatchObject({ migration: 0, changes: ['links: create the table'] });

    const upgrade = {
      migration: 1,
      migrated: [1],
      drift: [],
      changes: ['links: rename the column href to url'],
    };
    const scratch = { storage: await history.scratch(name, tempFolder()), rehearsal: true };
    expect((await load(V2, { migrate: true }, scratch)).value).toMatchObject(upgrade);
    expect((await load(V2, { mark: 'no' })).failure.needsMigration).toBe(true);
    expect(await history.state(name)).toEqual({ exists: true, migration: 0, mark: 'one' });

    await history.keepCopy(name);
    await history.keepCopy(name);
    const next = await load(`${V2} function on_init() db.insert("links", {url = "c"}) end`, {
      migrate: true,
      strict: true,
      mark: 'two',
    });
    expect(next.value, next.failure?.message).toMatchObject(upgrade);
    expect(await next.ask()).toEqual([[{ url: 'b' }, { url: 'a' }, { url: 'c' }], 1]);
    expect(await history.settledMark(name)).toBe('two');
    expect(await old.ask()).toMatchObject({ kind: 'database', message: /at migration 1/ });
    expect((await load(V1)).failure).toMatchObject({
      dataIsNewer: true,
      message: expect.stringContaining(`modula plugin rollback ${name} --restore-data`),
    });

    const [copy, ...others] = await history.copies(name);
    expect([copy.migration, others]).toEqual([0, []]);
    expect(await history.loss(name, 0)).toEqual({
      copied_at: copy.copiedAt,
      tables: [
        { name: 'links', now: 3, then: 2 },
        { name: 'kv', now: 1, then: 1 },
      ],
    });
    const past = { storage: await history.scratch(name, tempFolder(), 0) };
    expect((await load(V1, { strict: true }, past)).value.changes).toEqual([]);
    if (driver === 'sqlite') {
      expect(statSync(`${storage.file}.plugins/${name}.copy-0.db`).mode & 0o777).toBe(0o600);
      const backup = tempFolder();
      await storageAt(storage).backUp(backup, { written: [], missing: [] });
      const restored = new DataHistory(db, { ...storage, file: join(backup, 'host.db') });
      expect(await restored.copies(name)).toEqual([copy]);
      expect(await restored.state(name)).toEqual({ exists: true, migration: 1, mark: 'two' });
    }
    expect((await listPluginData(db, storage)).map(({ plugin }) => plugin)).toEqual([name]);

    await next.pool.stop();
    await history.restore(name, 0, 'three');
    expect(await history.state(name)).toEqual({ exists: true, migration: 0, mark: 'three' });
    expect(await old.ask()).toEqual([[{ href: 'b' }, { href: 'a' }], 1]);
    await expect(history.restore(name, 7, 'x')).rejects.toThrow('no copy');

    await old.pool.stop();
    await dropPluginData(db, storage, name);
    expect(await history.copies(name)).toEqual([]);
    if (driver === 'sqlite') expect(readdirSync(`${storage.file}.plugins`)).toEqual([]);
  });

  test('new data skips migrations, and later ones run in order with no op budget', async () => {
    const { name, history, load } = newPlugin();
    const step = (n) =>
      `db.migration(${n}, function() for _ = 1, 400 do kv.get("k") end kv.set("k", (kv.get("k") or "") .. ${n}) end) `;
    await history.keepCopy(name);
    expect((await load(step(2))).value).toMatchObject({ migration: 2, migrated: [] });
    const source = `${[9, 2, 3, 5].map(step).join('')} function probe() return kv.get("k") end`;
    const next = await load(source, { migrate: true });
    expect([next.value.migrated, await next.ask()]).toEqual([[3, 5, 9], ['359']]);
    expect((await load(source + ' ' + step(4), { migrate: true })).failure.message).toContain(
      'migration 4 has never run',
    );
    expect((await load('', { stored: 9 })).failure.dataIsNewer).toBe(true);
    await next.pool.stop();
    await history.restore(name, 0, 'back');
    expect(await history.state(name)).toEqual({ exists: false, migration: 0, mark: 'back' });
  });

  test('a load that fails leaves the data as it was', async () => {
    const { name, history, load } = newPlugin();
    const old = await load(V1);
    const then = (code) => `${RENAME} db.migration(2, function() ${code} end)`;
    for (const [source, words, more] of [
      [then('pcall(db.insert, "links", {url = "a"})'), /migration 2 failed: .*UNIQUE/],
      [`${RENAME} function on_init() error("no") end`, /no/],
      [
        then('while true do end'),
        /plugin_migration_timeout/,
        { keys: { plugin_migration_timeout: 200 } },
      ],
      [links('url'), /links.url is declared, but cannot be added.*links.href is no longer/],
    ]) {
      const { failure } = await load(source, { migrate: true, strict: true, mark: 'x' }, more);
      expect(failure.message).toMatch(words);
    }
    expect(await history.settledMark(name)).toBe(undefined);
    expect(await old.ask()).toEqual([[{ href: 'b' }, { href: 'a' }], 1]);
  });

  if (driver === 'sqlite') {
    test('in a rehearsal the host has no rows and takes no writes', async () => {
      const coreTables = { posts: { key: 'id', columns: ['id', 'votes'], writable: true } };
      const { ask } = await newPlugin().load(
        `function probe() return #core.insert("posts", {votes = 1}), core.update("posts", {set = {votes = 2}, where = {id = 1}}),
          core.query("posts", {where = {votes = db.gt(0)}}), core.count("posts"),
          core.query_one("posts", {columns = {db.agg_count("*", "n"), db.sum("votes")}}), select(2, core.count("users")) end`,
        {},
        { coreTables, rehearsal: true },
      );
      expect(await ask()).toEqual([26, 0, [], 0, { n: 0 }, expect.stringContaining('no table')]);
    });

    test('a number may be used once', async () => {
      expect((await newPlugin().load(RENAME + RENAME)).failure.message).toContain('declared twice');
    });
  }
});

test('the author tools start from new data, so they skip migrations', async () => {
  const folder = tempFolder();
  writePlugin(folder, 'links', {
    'init.lua': `${RENAME} ${links('url')}`,
    'test/links.test.lua':
      'function test_insert() test.assert(db.insert("links", {url = "a"})) end',
  });
  for (const command of ['validate', 'test']) {
    const { code, stdout, stderr } = await runCli(['plugin', command, join(folder, 'links')], {
      cwd: folder,
    });
    expect(stdout + stderr).not.toContain('no such table');
    expect(code, stdout + stderr).toBe(0);
  }
});

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import pg from 'pg';
import { beforeAll, describe, expect, test } from 'vitest';
import { readStored } from '../../src/cli/stored.js';
import { parseConfig } from '../../src/config/parse.js';
import { SiteNames } from '../../src/storage/postgres/names.js';
import { atEnd, prepareCms, runCli, startCms, tempFolder } from '../support/cms.js';
import { createDatabase, POSTGRES_URL, queryPostgres } from '../support/databases.js';
import { startHost } from '../support/host.js';
import { admin, install, notes, renamed, stateOf } from '../support/versions.js';

test.each(['public', 'pg_x', 'plugin_x', 'Shop', '1a', 'a$b', "a'b", 'a'.repeat(25)])(
  'the db_schema %j is refused',
  (db_schema) => expect(() => parseConfig({ db_schema }, '.')).toThrow(/db_schema .*up to 24/),
);

describe.runIf(POSTGRES_URL)('two sites in one database', () => {
  let url, plain, shop;
  const keys = (db_schema, db_url = url) => ({ db_driver: 'postgres', db_url, db_schema });
  const schemas = async (at = url) =>
    (await queryPostgres(at, "SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|info)'"))
      .map(({ nspname }) => nspname)
      .sort();

  beforeAll(async () => {
    const database = await createDatabase();
    atEnd(database.drop);
    url = database.url;
    [plain, shop] = await Promise.all([startCms({}, keys('')), startCms({}, keys('shop'))]);
    await Promise.all([install(plain, notes('1')), install(shop, notes('1'))]);
  });

  test('share no content, event, version or data', async () => {
    await shop.post('/api/v1/plugins/notes/links');
    await shop.createContent({ title: 'only here' });
    await install(shop, renamed('2'));
    await expect.poll(() => stateOf(shop)).toEqual({ version: '2', links: 1, link: 'x', seen: 1 });
    expect(await stateOf(plain)).toEqual({ version: '1', links: 0, seen: 0 });
    expect(await plain.content()).toEqual([]);
    expect(await schemas()).toEqual([
      'plugin_notes',
      'public',
      'shop',
      'shop#notes#0',
      'shop$notes',
    ]);
  });

  test('share no lock or notification', async () => {
    const client = new pg.Client(url);
    await client.connect();
    atEnd(() => client.end());
    const heard = [];
    client.on('notification', ({ channel }) => heard.push(channel));
    await client.query('LISTEN modula_plugins; LISTEN modula_plugins$shop');
    await shop.cli('plugin', 'reload', 'notes');
    await expect.poll(() => heard).toContain('modula_plugins$shop');
    expect(heard).not.toContain('modula_plugins');

    const released = new SiteNames();
    await client.query(`BEGIN; ${released.migrationLock}; ${released.transactionLock('notes')}`);
    await shop.restart();
    expect((await stateOf(shop)).version).toBe('2');
  });

  test("a site that has never started does not read another's tables", async () => {
    const names = (schema) =>
      readStored(parseConfig(keys(schema), '.').config, (db) =>
        db.query('SELECT name FROM modula_plugins'),
      );
    expect([await names('shop'), await names('unused')]).toEqual([[{ name: 'notes' }], []]);
  });

  test("a backup holds the site's schemas alone, and restores them", async () => {
    const folder = join(tempFolder(), 'backup');
    expect((await shop.cli('backup', folder)).code).toBe(0);
    const restored = await prepareCms({}, { db_driver: 'postgres', db_schema: 'shop' });
    const { db_url } = restored.config;
    execFileSync('pg_restore', ['--no-owner', '--dbname', db_url, join(folder, 'modula.dump')]);
    expect(await schemas(db_url)).toEqual(['public', 'shop', 'shop#notes#0', 'shop$notes']);
    await admin(await restored.start(), 'rollback', { restore_data: true });
    expect(await stateOf(restored)).toMatchObject({ version: '1', link: 'x' });
  });

  test("cleanup sees and drops only the site's own data", async () => {
    await admin(shop, 'remove');
    const cleanup = (cms) =>
      cms.post('/api/v1/admin/plugins/cleanup', { confirm: true, plugins: ['notes'] });
    expect((await cleanup(shop)).json.dropped_plugins).toEqual(['notes']);
    expect(await schemas()).toEqual(['plugin_notes', 'public', 'shop']);
  });

  test('data copy fills a schema beside them, once', async () => {
    const cms = await startCms({ notes: notes('1') }, { db_schema: 'moved' });
    await cms.post('/api/v1/plugins/notes/links');
    await cms.stop();
    const copy = () => runCli(['data', 'copy', '--to', url, '--config', cms.configFile]);
    expect((await copy()).code).toBe(0);
    expect((await copy()).stderr).toContain('copy to an empty db_schema');
    cms.configure(keys('moved'));
    expect(await stateOf(await cms.start())).toMatchObject({ links: 1 });
  });

  test("db and core reach an embedder's tables in public and in the schema", async () => {
    const reader = `plugin_info = {name = "reader", version = "1.0.0", description = "x", core_access = {posts = {"read"}, shelf = {"read"}}}
      http.handle("GET", "/n", function() return {json = {core.count("posts"), core.count("shelf")}} end)`;
    await queryPostgres(url, "CREATE TABLE shelf (id text); INSERT INTO shelf VALUES ('a'), ('b')");
    const table = { key: 'id', columns: ['id'] };
    const coreTables = { posts: table, shelf: table };
    const host = await startHost({ reader }, keys('app'), { coreTables });
    await host.createPost({});
    expect(await host.plugins.db.query('SELECT id FROM shelf')).toHaveLength(2);
    expect((await host.request('GET', '/api/v1/plugins/reader/n')).json).toEqual([1, 2]);
  });
});

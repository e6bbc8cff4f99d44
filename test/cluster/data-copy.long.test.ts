import { cpSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { beforeAll, expect, test } from 'vitest';
import { prepareCms, ROOT, runCli } from '../support/cms.js';
import { describePostgres, emptyDatabase } from '../support/nodes.js';
import { createToken, inDatabase } from '../support/tokens.js';

const SHAPES = `
db.migration(3, function() error('the record of migrations was not copied') end)
function on_init()
  db.define_table("children", {
    columns = {{name = "parent", type = "text"}},
    foreign_keys = {{column = "parent", ref_table = "plugin_shapes_parents", ref_column = "id", on_delete = "cascade"}},
  })
  db.define_table("parents", {columns = {
    {name = "name", type = "text", unique = true}, {name = "big", type = "integer"}, {name = "ratio", type = "real"},
    {name = "serial", type = "bigint"}, {name = "at", type = "datetime"},
    {name = "bytes", type = "blob"}, {name = "flag", type = "boolean"}, {name = "xmin", type = "json", default = "['?']"},
  }})
  db.define_table("pages", {columns = {{name = "body", type = "text"}}, search = {"body"}})
end
http.handle("POST", "/fill", function()
  assert(db.insert("parents", {id = "z", name = "nul\\0 \\255 é?", serial = "1234567890123456789", at = 1.5, big = 2^60, ratio = 0.1, bytes = "\\0\\255", flag = true, xmin = {a = 1}}))
  assert(db.insert("parents", {id = "a"}))
  assert(db.insert("children", {parent = "z"}))
  assert(db.insert_many("pages", {{id = "1", body = "Äpfel und 東京"}, {id = "2", body = "Äpfel"}, {id = "3", body = "Äpfel"}}))
  -- One leaves an empty entry behind, and the other a change in the index's queue.
  assert(db.delete("pages", {where = {id = "3"}}))
  assert(db.update("pages", {set = {id = "4"}, where = {id = "2"}}))
  kv.set("list", {1, "two"}, {ttl = 3600})
  kv.incr("n", 41)
  return {status = 204}
end)
http.handle("GET", "/all", function()
  local rows = db.query("parents", {})
  for _, row in ipairs(rows) do
    row.name, row.bytes = {(row.name or ""):byte(1, -1)}, {(row.bytes or ""):byte(1, -1)}
  end
  return {json = {rows = rows, big = db.count("parents", {where = {big = 2^60}}), list = kv.get("list"), n = kv.get("n")}}
end)
http.handle("GET", "/found", function() return {json = db.search("pages", "apfel", {columns = {"id"}})} end)
http.handle("POST", "/rules", function()
  local _, stray = db.insert("children", {parent = "nobody"})
  local _, twin = db.insert("parents", {name = "nul\\0 \\255 é?"})
  db.delete("parents", {where = {id = "z"}})
  return {json = {stray = stray, twin = twin, children = db.count("children"), n = kv.incr("n")}}
end)`;

describePostgres('modula data copy', () => {
  let cms, token, before;
  const copy = (url, ...more) =>
    runCli(['data', 'copy', '--to', url, '--config', cms.configFile, ...more]);
  const tablesIn = (sql) => sql("SELECT FROM pg_tables WHERE schemaname !~ '^(pg_|information)'");
  const inFile = (name, text) => new Sqlite(join(cms.folder, name)).exec(text).close();
  const look = () =>
    Promise.all(
      [
        'plugins/bookmarks/links',
        'plugins/bookmarks/shared',
        'plugins/activity/feed',
        'plugins/shapes/all',
        'contentdata',
        'admin/audit',
        'admin/plugins/routes',
      ].map((path) =>
        cms.get(`/api/v1/${path}`, { token }).then(({ status, json }) => ({ path, status, json })),
      ),
    );
  const feed = async () => (await cms.route('activity/feed')).json.entries;

  beforeAll(async () => {
    cms = await prepareCms({ shapes: SHAPES });
    for (const name of ['activity', 'bookmarks', 'colour_picker', 'forms', 'validator', 'webhook'])
      cpSync(join(ROOT, 'plugins', name), join(cms.pluginDirectory, name), { recursive: true });
    await cms.start();
    token = await createToken(cms, 'ed', 'admin');
    for (const name of ['bookmarks', 'activity', 'validator']) {
      const { permissions } = (await cms.get(`/api/v1/admin/plugins/${name}/review`)).json;
      await cms.post(`/api/v1/admin/plugins/${name}/permissions/approve`, {
        permissions: permissions.map(({ kind, item }) => ({ kind, item })),
      });
    }
    for (const n of [1, 2])
      await cms.post('/api/v1/plugins/bookmarks/links', {
        url: `https://example.com/${n}`,
        title: `Link ${n}`,
        shared: n === 1,
      });
    await cms.post('/api/v1/plugins/shapes/fill');
    await cms.createContent({ title: 'First Post' });
    while ((await feed()).length === 0);
    before = await look();
  });

  test('refuses while the server runs', async () => {
    const { url, sql } = await emptyDatabase();
    expect(await copy(url)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('is in use; stop the server first'),
    });
    expect(await tablesIn(sql)).toEqual([]);
    await cms.stop();
  });

  test('refuses a target that holds data', async () => {
    const { url, sql } = await emptyDatabase();
    await sql('CREATE TABLE "Theirs" AS SELECT 1');
    expect(await copy(url)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('the target holds data (in "Theirs")'),
    });
    expect(await tablesIn(sql)).toHaveLength(1);
  });

  test('leaves nothing behind when the last table fails', async () => {
    const { url, sql } = await emptyDatabase();
    inFile(
      'modula.db.plugins/shapes/shapes.db',
      "UPDATE plugin_shapes_parents SET big = 'many' WHERE id = 'a'",
    );
    const { code, stderr } = await copy(url);
    inFile(
      'modula.db.plugins/shapes/shapes.db',
      "UPDATE plugin_shapes_parents SET big = NULL WHERE id = 'a'",
    );
    expect(code).toBe(1);
    expect(stderr).toMatch(/cannot copy plugin_shapes_parents: .*"many"\nNothing was copied/);
    expect(await tablesIn(sql)).toEqual([]);
  });

  test('notices rows that did not arrive', async () => {
    const { url, sql } = await emptyDatabase();
    await inDatabase(
      await prepareCms({}, { db_driver: 'postgres', db_url: url }),
      async () => undefined,
    );
    await sql('CREATE RULE lose AS ON INSERT TO content_data DO INSTEAD NOTHING');
    expect((await copy(url)).stderr).toContain('content_data: it has 1 rows, but 0 arrived');
  });

  test('the example plugins behave the same afterwards', async () => {
    const { url, sql } = await emptyDatabase();
    inFile(
      'modula.db',
      `CREATE TABLE theirs (x);
       WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
       INSERT INTO modula_outbox (plugin, hook, event_id, data, state, created_at) SELECT 'gone', 'h', i, '{}', 'held', '' FROM n;
       UPDATE sqlite_sequence SET seq = 9000 WHERE name = 'modula_outbox'`,
    );
    const { code, stdout, stderr } = await copy(url, '--json');
    expect(stderr).toContain('modula_outbox: 5000 of 5000 rows');
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toEqual({
      tables: expect.arrayContaining([{ table: 'plugin_bookmarks_links', rows: 2 }]),
      not_copied: ['theirs'],
    });
    expect(await sql("SELECT nextval(pg_get_serial_sequence('modula_outbox', 'id'))")).toEqual([
      { nextval: '9001' },
    ]);

    cms.configure({ db_driver: 'postgres', db_url: url });
    await cms.start();
    expect(before.map(({ status }) => status)).toEqual(before.map(() => 200));
    expect(await look()).toEqual(before);
    expect((await cms.route('shapes/found')).json).toEqual([{ id: '4' }, { id: '1' }]);

    const twin = { url: 'https://example.com/1', title: 'Twin' };
    expect((await cms.post('/api/v1/plugins/bookmarks/links', twin)).status).toBe(409);
    expect((await cms.createContent({ title: '' })).status).toBe(422);
    expect((await cms.createContent({ title: 'Second Post' })).json.slug).toBe('second-post');
    await expect.poll(feed).toHaveLength(2);
    expect((await cms.post('/api/v1/plugins/shapes/rules')).json).toEqual({
      stray: expect.stringContaining('FOREIGN KEY'),
      twin: expect.stringContaining('UNIQUE'),
      children: 0,
      n: 42,
    });
    await cms.stop();
  });
});

import { beforeEach, expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const coreTables = {
  posts: { key: 'id', columns: ['id', 'title', 'views', 'live', 'seen'], writable: true },
  users: { key: 'id', columns: ['id', 'name'] },
};

onEachDatabase((site) => {
  let lane;
  const failure = (words) => [null, expect.stringContaining(words)];

  beforeEach(async () => {
    const time = site.dialect === 'sqlite' ? 'text' : 'timestamptz';
    for (const statement of [
      'DROP TABLE IF EXISTS posts',
      'DROP TABLE IF EXISTS users',
      `CREATE TABLE posts (id text PRIMARY KEY, title text, views bigint, live boolean, seen ${time}, secret text)`,
      'CREATE TABLE users (id integer PRIMARY KEY, name text, hash text)',
      "INSERT INTO posts VALUES ('b', 'Hé', 9007199254740991, true, '2026-01-02T03:04:05Z', 's'), ('a', 'ho', 1, false, NULL, 's')",
      "INSERT INTO users VALUES (1, 'admin', 'h')",
    ]) {
      await site.database.sql(statement);
    }
    lane = site.lane({ coreTables });
    lane.approved = new Set(['posts:read', 'posts:write', 'users:read', 'users:write']);
  });

  test('reads give only the exposed columns', async () => {
    expect(
      await lane.run(
        'return core.query("posts"), core.query_one("users", {where = {"id", "=", "1"}})',
      ),
    ).toEqual([
      [
        { id: 'a', title: 'ho', views: 1, live: 0 },
        { id: 'b', title: 'Hé', views: 2 ** 53 - 1, live: 1, seen: '2026-01-02T03:04:05Z' },
      ],
      { id: 1, name: 'admin' },
    ]);
    const filtered = `return core.count("posts", {where = {title = db.like("h%"), live = true}}),
      core.exists("users", {where = {id = 2}}), core.exists("users", {where = {id = "x"}}),
      core.count("posts", {where = {views = db.gt(0.5)}}), core.query_one("posts", {order_by = "title"}).id`;
    expect(await lane.run(filtered)).toEqual([1, false, false, 2, 'b']);
  });

  test('a hidden column cannot be named in any clause or spelling', async () => {
    for (const name of [
      'secret',
      'SECRET',
      'posts.secret',
      't0.secret',
      '"secret"',
      'rowid',
      'ctid',
    ]) {
      for (const source of [
        'core.query("posts", {columns = {name}})',
        'core.query("posts", {columns = {db.agg_max(name)}})',
        'core.query("posts", {order_by = name})',
        'core.count("posts", {where = {[name] = db.like("s%")}})',
        'core.exists("posts", {where_or = {{name, ">", "a"}}})',
        'core.insert("posts", {id = "c", [name] = "x"})',
        'core.update("posts", {set = {[name] = "x"}, where = {id = "a"}})',
        'core.delete("posts", {where = {[name] = "s"}})',
      ]) {
        const result = await lane.run(`local name = ...; return ${source}`, { input: name });
        expect(result, `${source} with ${name}`).toEqual(failure('no such column'));
      }
    }
  });

  test('each use needs its own approval, as it stands now', async () => {
    expect(await lane.run('return core.count("posts")')).toBe(2);
    lane.approved.delete('posts:read');
    for (const [source, words] of [
      ['core.count("posts")', '"read" on posts must be in plugin_info.core_access'],
      ['core.query("constructor")', 'exposes no table'],
      ['core.delete("users", {where = {id = 1}})', 'read-only'],
      [
        'core.query("users", {joins = {{table = "posts", on = "name = title"}}})',
        'joins cannot be used',
      ],
    ]) {
      expect(await lane.run(`return ${source}`)).toEqual(failure(words));
    }
  });

  test('writes change at most 100 rows', async () => {
    await lane.run(
      'for n = 1, 101 do assert(core.insert("posts", {id = n, views = 7}) == tostring(n)) end',
    );
    for (const [source, expected] of [
      ['core.delete("posts", {where_or = {{views = 7}}})', failure('more than 100 rows match')],
      [
        'core.update("posts", {set = {views = 8, live = true}, where = {views = 7, id = db.neq(1)}})',
        100,
      ],
      [
        'core.delete("posts", {where = {views = 8}}), core.delete("posts", {where = {views = 8}})',
        [100, 0],
      ],
      ['core.insert("posts", {id = "a"})', failure('UNIQUE constraint failed: posts.id')],
      ['core.insert("posts", {id = "\\255"})', failure('must be UTF-8')],
    ]) {
      expect(await lane.run(`return ${source}`), source).toEqual(expected);
    }
    expect(await site.database.sql('SELECT id FROM posts ORDER BY id')).toEqual([
      { id: '1' },
      { id: 'a' },
      { id: 'b' },
    ]);
  });

  test("a write waits for the host's transaction, and tests its filter again", async () => {
    await site.database.sql('BEGIN');
    await site.database.sql("UPDATE posts SET views = 2 WHERE id = 'a'");
    const write = lane.run('return core.delete("posts", {where = {views = 1}})');
    expect(await lane.run('return core.count("posts", {where = {views = 1}})')).toBe(1);
    await site.database.sql('COMMIT');
    expect(await write).toBe(0);
  });

  test('a load can write with a pool of one connection', async () => {
    const storage = { ...site.database.storage, pool: { maxOpen: 1, maxIdle: 1, lifetimeMs: 0 } };
    const narrow = site.lane({ coreTables, storage });
    narrow.approved = lane.approved;
    const session = narrow.store.session({ loading: {} });
    const source = `kv.set("k", 1)
      return core.insert("posts", {id = "a"}) == nil, core.insert("posts", {id = "c"}), core.delete("posts", {where = {id = "b"}})`;
    const loaded = narrow.run(source, { phase: 'init', session, commit: true });
    expect(await loaded.finally(() => session.release())).toEqual([true, 'c', 1]);
    expect(await site.database.sql('SELECT id FROM posts ORDER BY id')).toEqual([
      { id: 'a' },
      { id: 'c' },
    ]);
  });

  test('inside db.transaction it reads, and a write raises', async () => {
    const result = await lane.run(`local n
      local ok, problem = db.transaction(function() n = core.count("posts"); core.insert("posts", {id = "c"}) end)
      return n, ok, problem`);
    expect(result).toEqual([
      2,
      false,
      expect.stringContaining('core.insert: not allowed inside db.transaction'),
    ]);
  });
});

// A whole site, from each kind of database into each.
import { describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { oldSite, THEN } from './old-site.js';

const LONG = 'x'.repeat(64 - 'plugin_forum_'.length);
const BYTES = Buffer.from([0xff, 0, 0xc3, 0x28, 10]);

const FORUM = `
  plugin_info = {name = "forum", version = "1.0.0", description = "test", core_access = {content_data = {"read"}}}
  request.register("API.example.com")
  request.register("other.example.com")
  hooks.on("before_create", "content_data", function(data)
    if data.title == "spam" then error("no spam") end
  end)
  hooks.on("before_update", "content_data", function() end, {writes = {"title"}})
  hooks.on("after_delete", "*", function() end)

  function on_init()
    db.define_table("posts", {
      columns = {
        {name = "board", type = "text"}, {name = "parent", type = "text"}, {name = "title", type = "text"},
        {name = "votes", type = "integer"}, {name = "score", type = "real"}, {name = "file", type = "blob"},
        {name = "open", type = "boolean", default = true}, {name = "seen", type = "timestamp"},
        {name = "meta", type = "json"}, {name = "kind", type = "text", not_null = true, default = "post"},
      },
      foreign_keys = {
        {column = "board", ref_table = "plugin_forum_topics"},
        {column = "parent", ref_table = "plugin_forum_posts", on_delete = "CASCADE"},
      },
      search = {"title"},
    })
    db.define_table("topics", {columns = {{name = "name", type = "text", unique = true}, {name = "since", type = "text"}}})
    db.define_table("${LONG}", {columns = {{name = "${'c'.repeat(64)}", type = "text"}}})
    if db.count("topics") == 0 then
      local id = db.ulid()
      db.insert("topics", {id = id, name = "General", since = db.timestamp()})
      db.insert("posts", {board = id, title = "Welcome"})
    end
    topics_at_start = db.count("topics")
  end

  local function rows(req)
    local found = db.query(req.params.table)
    for _, row in ipairs(found) do row.file = row.file and {row.file:byte(1, -1)} end
    return {json = found}
  end
  http.handle("GET", "/rows/{table}", rows, {public = true})
  http.handle("GET", "/opened/{table}", rows, {public = true})
  http.handle("GET", "/cached/{table}", rows, {public = true, cache = 60})
  http.handle("GET", "/revoked/{table}", rows)
  http.handle("GET", "/café", function() return {json = {found = #db.search("posts", "grüße"), topics = topics_at_start}} end)
  http.handle("POST", "/posts", function(req) return {json = {ok = db.insert("posts", req.json) ~= nil}} end)
  http.handle("DELETE", "/posts/{id}", function(req) db.delete("posts", {where = {id = req.params.id}}) return {json = {}} end)`;

async function oldForum(driver) {
  const site = await oldSite(driver);
  await site.table('plugin_forum_topics', { name: 'text UNIQUE', since: 'text' }, [
    { id: 't2', name: 'General' },
    { id: 't1', name: 'Help' },
  ]);
  const columns = {
    board: 'text REFERENCES plugin_forum_topics (id)',
    parent: 'text REFERENCES plugin_forum_posts (id)',
    ...{ title: 'text', votes: 'integer', score: 'real', file: 'blob', open: 'boolean' },
    ...{ seen: 'timestamp', meta: 'json', legacy: 'integer' },
  };
  await site.table('plugin_forum_posts', columns, [
    { id: 'p2', board: 't1', title: 'Reply', open: false },
    {
      id: 'p1',
      board: 't1',
      title: 'Grüße 🎉',
      votes: -3,
      score: 0.1 + 0.2,
      file: BYTES,
      open: true,
      seen: THEN,
      meta: '{"b":1,"a":[2]}',
      legacy: 7,
    },
    { id: 'p3', title: '' },
  ]);
  // Now the first row refers to a later one. PostgreSQL stores a changed row last.
  await site.run("UPDATE plugin_forum_posts SET parent = 'p1' WHERE id = 'p2'");
  await site.run("UPDATE plugin_forum_posts SET votes = votes WHERE id <> 'p2'");
  await site.table(`plugin_forum_${LONG}`, { ['c'.repeat(64)]: 'text' }, [
    { id: 'l', ['c'.repeat(64)]: 'long' },
  ]);

  await site.insert('plugins', {
    name: 'forum',
    status: 'installed',
    approved_access: '{"content_data":["read"]}',
  });
  await site.insert('pipelines', { plugin_name: 'forum' });
  for (const route of ['GET /rows/{table}', 'GET /cached/{table}'])
    await site.approve('forum', route, { public: true });
  for (const key of [
    'GET /opened/{table}',
    'GET /café',
    'POST /posts',
    'DELETE /posts/{id}',
    'GET /gone',
  ])
    await site.approve('forum', key);
  await site.approve('forum', 'GET /revoked/{table}', {
    approved: false,
    approved_at: null,
    approved_by: null,
  });
  for (const key of [
    'before_create:content_data',
    'before_update:content_data',
    'after_delete:content_data',
    'api.example.com',
  ])
    await site.approve('forum', key);
  await site.approve('forum', 'other.example.com', { plugin_version: '0.9.0' });
  return site;
}

const PAIRS = DRIVERS.flatMap((from) => DRIVERS.map((to) => [from, to]));

describe.each(PAIRS)('from %s into %s', (from, to) => {
  test('the plugin serves its old rows under its old approvals', { timeout: 180_000 }, async () => {
    const site = await oldForum(from);
    const before = await site.state();
    const cms = await startCms({ forum: FORUM }, { db_driver: to, plugin_auto_approve: [] });
    const run = (...flags) => cms.cli('import', 'modulacms', '--from', site.from, ...flags);
    const admin = async (path) => (await cms.get(`/api/v1/admin/${path}`)).json;
    const approved = async () =>
      (await admin('plugins/forum/review')).permissions
        .filter(({ state }) => state === 'approved')
        .map(({ item }) => item);
    const rows = async (table) => (await cms.route(`forum/rows/${table}`, { token: null })).json;
    const seeded = await admin('plugins/forum/data');

    const dry = await run('--dry-run');
    expect(dry).toMatchObject({ code: 0, stderr: '' });
    expect(dry.stdout).toContain('It would import 6 rows in 3 tables, and 6 approvals.');
    expect(await admin('plugins/forum/data')).toEqual(seeded);
    expect(await approved()).toEqual([]);

    const real = await run();
    expect(real).toMatchObject({ code: 0, stderr: '' });
    for (const words of [
      '3 rows in ModulaCMS, 3 here, in place of 1 row that on_init had made',
      'plugin_forum_posts.legacy is a column that the plugin does not declare. It is kept',
      'plugin_forum_posts has no column kind, which the plugin declares. Its rows get the default.',
      'Not imported: 1 pipeline.',
      'route GET /opened/{table}: it needed a sign-in there, and is public here',
      'route GET /cached/{table}: it asks for more here (public; cache 60)',
      'route GET /gone: the plugin does not ask for it here',
      'hook before_update:content_data: it asks for more here (writes title)',
      'domain other.example.com: ModulaCMS ran version "0.9.0", and this is "1.0.0"',
      '- core content_data:read\n',
      'Imported 6 rows in 3 tables, and 6 approvals. The row counts match. Not carried over: 6 approvals.',
    ])
      expect(real.stdout).toContain(words);
    expect(real.stdout.includes('real_booleans')).toBe(from === 'postgres');
    expect(await site.state()).toEqual(before);

    const old = { created_at: THEN, updated_at: THEN, kind: 'post' };
    const posts = [
      { ...old, id: 'p2', board: 't1', parent: 'p1', title: 'Reply', open: 0 },
      {
        ...{ ...old, id: 'p1', board: 't1', title: 'Grüße 🎉', votes: -3, score: 0.1 + 0.2 },
        ...{ file: [...BYTES], open: 1, seen: THEN, legacy: 7 },
        meta: from === 'sqlite' ? '{"b":1,"a":[2]}' : '{"a": [2], "b": 1}',
      },
      { ...old, id: 'p3', title: '' },
    ];
    expect(await rows('posts')).toEqual(posts);
    expect((await rows('topics')).map(({ id }) => id)).toEqual(['t2', 't1']);
    expect(await rows(LONG)).toMatchObject([{ ['c'.repeat(64)]: 'long' }]);
    expect((await cms.route('forum/caf%C3%A9')).json).toEqual({ found: 1, topics: 2 });
    expect((await cms.createContent({ title: 'spam' })).status).toBe(422);
    expect((await cms.route('forum/opened/posts')).status).toBe(404);
    expect(await approved()).toEqual([
      ...['GET /rows/{table}', 'GET /café', 'POST /posts', 'DELETE /posts/{id}'],
      ...['before_create:content_data', 'api.example.com'],
    ]);
    expect((await admin('audit?plugin=forum')).entries).toContainEqual(
      expect.objectContaining({
        action: 'plugin.approve',
        detail: `version 1.0.0: domain api.example.com, as approved in ModulaCMS by admin at ${THEN}`,
      }),
    );

    // The foreign keys are back, and a second run keeps a new row and a revocation.
    const post = async (row) => (await cms.post('/api/v1/plugins/forum/posts', row)).json.ok;
    expect([await post({ board: 'none' }), await post({ id: 'p4', board: 't2' })]).toEqual([
      false,
      true,
    ]);
    await cms.cli('plugin', 'revoke', 'forum', '--domain', 'api.example.com', '--yes');
    const again = await run();
    expect(again.code).toBe(0);
    expect(again.stdout).toContain('forum: its rows are here already');
    expect(again.stdout).toContain('domain api.example.com: it has been revoked here');
    expect(await approved()).not.toContain('api.example.com');

    // A row that was deleted here does not come back unasked.
    await cms.request('DELETE', '/api/v1/plugins/forum/posts/p1');
    const third = await run();
    expect(third.code).toBe(1);
    expect(third.stdout).toMatch(/already has data here \(2 rows in posts.*--replace forum/);
    expect((await rows('posts')).map(({ id }) => id)).toEqual(['p3', 'p4']);
    expect((await run('--replace', 'forum')).stdout).toContain(
      'in place of 2 rows that it had here',
    );
    await cms.restart();
    expect(await rows('posts')).toEqual(posts);
    expect((await cms.route('forum/caf%C3%A9')).json.found).toBe(1);
  });
});

// Runs the Lua examples of the authors' pages as they stand there, and checks what the pages say of them.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { runCli, startCms, tempFolder, writePlugin, type Cms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { documented } from '../support/manual.js';

/** `{name = "a", type = "text"}` for each `a text`. */
function table(name: string, ...columns: string[]): string {
  const list = columns.map((column) => column.replace(/(\w+) (\w+)/, '{name = "$1", type = "$2"}'));
  return `db.define_table("${name}", {columns = {${list.join(', ')}}})`;
}

/** A route that runs `body` and answers with what it returns. */
function route(path: string, body: string): string {
  return `
    http.handle("POST", "/${path}", function(req) return {json = (function() ${body}\nend)()} end)`;
}

function manifest(name: string, fields: string): string {
  return `plugin_info = {name = "${name}", version = "1", description = "d", ${fields}}\n`;
}

const data = (mark: string): string => documented('data.md', mark);

/** Turns an example whose lines are queries into one that keeps their rows in `results`. */
const collecting = (code: string): string =>
  `local results = {} ${code.replace(/^db\.query/gm, 'results[#results + 1] = db.query')}`;

const NOTES = `${data('"folder", "votes"')}
  local define_notes = on_init
  function on_init()
    define_notes()
    ${table('events', 'starts datetime')} ${table('posts', 'remote_id bigint')}
    ${table('people', 'name text')} ${table('folders', 'name text')}
    db.insert("folders", {id = "inbox", name = "Inbox"})
    db.insert("notes", {id = "plan", title = "A plan", votes = 4, folder = "inbox"})
    db.insert("notes", {title = "Idle", votes = 0, folder = "inbox"})
    db.insert("notes", {title = "Bad", votes = -1, folder = "inbox"})
  end
  ${route('basics', `${data('local id, problem')} return {#best, db.query_one("notes", {where = {id = id}}).folder == nil}`)}
  ${route('times', `${data('db.insert("events"')} return db.query_one("events", {}).starts`)}
  ${route('long', `${data('big_integers')} return db.query_one("posts", {}).remote_id`)}
  ${route(
    'filters',
    `local counts = {} ${data('where_or = {').replace(/^(where.*})(?: --.*)?$/gm, 'counts[#counts + 1] = db.count("notes", { $1 })')} return counts`,
  )}
  ${route(
    'order',
    `db.insert_many("people", {{name = "Zebra"}, {name = "apple"}, {name = "Émile"}})
    ${collecting(data('name ALPHABETICAL'))} return results`,
  )}
  ${route('join', `${collecting(data('group_by = {'))} return results[1]`)}
  ${route('rows', `${data('for note in')} return db.count("notes", {where = {votes = db.lt(0)}})`)}
  ${route('transaction', `local id = "plan" ${data('local ok, problem')} return {ok, kv.get("votes"), db.query_one("notes", {where = {id = id}}).votes}`)}
  ${route('keys', `local function rebuild() kv.incr("rebuilt") end ${data('kv.with_lock')} return kv.get("rebuilt")`)}`;

const PLUGINS = {
  counter: documented('development.md', 'on_this_vm'),
  guards: ['text.slug', 'on_create = true', '_event_id', 'for subscribers only', 'text.truncate']
    .map((mark) => documented('hooks.md', mark))
    .concat(route('pages', 'return kv.get("pages")'))
    .join('\n'),
  notes: NOTES,
  stats: data('core_access'),
  joining: `${manifest('joining', 'core_access = {content_data = {"write"}}')}
    ${route('write', 'return {db.transaction(function() core.delete("content_data", {where = {slug = "x"}}) end)}')}`,
  links: `function on_init()
    ${table('links', 'href text', 'clicks text')}
    db.insert("links", {href = "https://EXAMPLE.com", clicks = "12"})
  end`,
  recipes: `${documented('search.md', 'search = {')}
    ${route('search', `${documented('search.md', 'db.snippet')} return {total, shown}`)}`,
  front: `function on_init() ${table('news', 'title text')} end
    ${documented('browsers.md', 'cache = 300')}`,
  walker: `${manifest('walker', 'content_access = {content_data = {"read"}}')}
    ${documented('content.md', 'tasks.define')}
    ${route('start', 'return tasks.enqueue("visit", "")')}`,
};

describe.each(DRIVERS)('on %s', (db_driver) => {
  let cms: Cms;
  beforeAll(async () => {
    // Nine plugins load at once, which takes long on a busy machine.
    cms = await startCms(PLUGINS, { db_driver, plugin_timeout: 30 });
    expect((await cms.get('/api/v1/health')).json.problems).toEqual([]);
  });
  const post = async (path: string, body?: string): Promise<unknown> =>
    (await cms.post(`/api/v1/plugins/${path}`, body)).json;

  test('the counter counts', async () => {
    expect((await cms.route('counter/visits')).json).toEqual({ on_this_vm: 1, in_all: 1 });
  });

  test('the hooks guard, edit, count and withhold', async () => {
    const publish = (title: string, body: string): ReturnType<Cms['post']> =>
      cms.createContent({ title, body, status: 'published' });
    expect((await publish('', 'Text')).json.error.message).toBe('title is required');
    expect((await publish('Empty', '')).json.error.message).toContain('cannot be published');
    await publish('Premium', 'Text');
    await publish('Long Read', 'x'.repeat(300));
    await expect.poll(() => post('guards/pages')).toBe(2);

    const visit = (slug: string): ReturnType<Cms['get']> =>
      cms.get(`/api/v1/content/${slug}`, { token: null });
    expect((await visit('premium')).status).toBe(402);
    expect((await visit('long-read')).json.body).toHaveLength(200);
    expect((await cms.get('/api/v1/content/premium')).json.body).toBe('Text');
  });

  test('tasks go through every published document', async () => {
    await cms.createContent({ title: 'Visited', body: 'Text', status: 'published' });
    await post('walker/start');
    await expect.poll(() => cms.logOf('walker')).toContain('Visited');
  });

  test('the queries give what their comments say', async () => {
    expect(await post('notes/filters')).toEqual([1, 3, 3]);
    expect(await post('notes/join')).toEqual([{ name: 'Inbox', notes: 3 }]);
    expect(await post('notes/basics')).toEqual([1, true]);
    expect(await post('notes/times')).toBe('2026-01-02T07:00:00Z');
    expect(await post('notes/long', '{"id": 1234567890123456789}')).toBe('1234567890123456789');
    const names = ['apple', 'Émile', 'Zebra'].map((name) => ({ name }));
    expect(await post('notes/order')).toMatchObject([names, names.toReversed()]);
    expect(await post('notes/rows')).toBe(0);
    expect(await post('notes/transaction')).toEqual([true, 1, 5]);
    expect(await post('recipes/search')).toEqual([
      1,
      '<mark>Äpfel</mark> mit <mark>Zimt</mark> backen',
    ]);
  });

  test('the eleventh hit in a minute is refused', async () => {
    for (let hit = 1; hit <= 10; hit++) expect(await post('notes/keys')).toBe(hit);
    expect(await post('notes/keys')).toMatchObject({ error: { message: 'Slow down' } });
  });

  test('core reads, and a write cannot join a transaction', async () => {
    await cms.createContent({ title: 'Draft' });
    expect((await cms.route('stats/drafts')).json).toEqual({ drafts: 1 });
    expect(await post('joining/write')).toEqual([
      false,
      expect.stringContaining('not allowed inside db.transaction'),
    ]);
  });

  test('the migrations convert the first version of a table', async () => {
    const source = `${data('db.migration(1')} ${data('db.migration(2')}
      db.migration(3, function() ${data('in db.rows("links")')} end)
      ${route('link', 'return db.query_one("links", {})')}`;
    const withTitle = '{ name = "title", type = "text", not_null = true }, { name = "url"';
    cms.writePlugin('links', source.replace('{ name = "url"', withTitle), '2.0.0');
    const reload = await cms.cli('plugin', 'reload', 'links');
    expect(reload, reload.stderr).toMatchObject({ code: 0 });
    expect(await post('links/link')).toMatchObject({
      url: 'https://EXAMPLE.com',
      clicks: 12,
      title: 'https://example.com',
    });
  });

  test('a post empties the cached list', async () => {
    const before = await cms.route('front/latest');
    expect([before.json, before.headers['cache-control']]).toEqual([[], 'public, max-age=300']);
    await cms.post('/api/v1/plugins/front/news', { title: 'First' });
    expect((await cms.route('front/latest')).json).toMatchObject([{ title: 'First' }]);
  });
});

/** Examples that send requests or wait for a schedule, each with the body of a Lua test. */
const MOCKED: Record<string, [plugin: string, check: string]> = {
  'a form': [
    documented('browsers.md', 'attach your CV'),
    `local response = ${documented('browsers.md', 'test.request')}
    test.assert_eq({topics = 2, name = "cv.txt", bytes = 5}, response.json)`,
  ],
  'an outbound request': [
    documented('requests.md', 'request.register'),
    `test.assert_eq(502, test.request("POST", "/check", {body = "Hi"}).status)
    test.mock_request("POST", "api.example.com/check", {query = {version = 2}, json = {spam = false}})
    test.assert_eq({spam = false}, test.request("POST", "/check", {body = "Hi"}).json)`,
  ],
  'a job': [
    `function on_init() ${table('visits', 'page text')} end ${documented('jobs.md', 'cron.add')}`,
    `assert(db.insert_many("visits", {{created_at = "2001-01-01T00:00:00Z"}, {created_at = db.timestamp()}}))
    test.assert_nil(test.fire_job("purge"))
    test.assert_eq(1, db.count("visits", {}))`,
  ],
  'a task': [
    `function on_init() ${table('members', 'email text')} end ${documented('jobs.md', '"/join"')}`,
    `test.mock_request("POST", "mail.example.com/send", {status = 200})
    test.assert_eq(201, test.request("POST", "/join", {json = {email = "a@example.com"}}).status)
    test.assert_eq(1, (test.run_tasks()))
    test.assert_eq({to = "a@example.com"}, test.sent_requests()[1].json)`,
  ],
  'long work in steps': [
    `function on_init() ${table('members', 'email text')} end
    local function recount() kv.incr("rows") end
    ${documented('jobs.md', 'recount(row)')} ${route('start', 'return tasks.enqueue("recount")')}`,
    `for _ = 1, 450 do db.insert("members", {email = "a"}) end
    test.request("POST", "/start")
    test.assert_eq(3, (test.run_tasks()))
    test.assert_eq(450, kv.get("rows"))`,
  ],
  'a hook that passes over its own write': [
    manifest('publisher', 'content_access = {content_data = {"write"}}') +
      documented('content.md', 'plugin:publisher'),
    `local page = assert(content.create("content_data", {title = "News"}))
    test.fire_hook("after_update", "content_data", page)
    test.assert_eq("reviewed", content.get("content_data", page.id).slug)`,
  ],
};

test.each(Object.entries(MOCKED))('%s', async (_, [plugin, check]) => {
  const folder = tempFolder();
  writePlugin(folder, 'example', {
    'init.lua': plugin,
    'test/main.test.lua': `function test_example() ${check} end`,
    ...(plugin.includes('settings.get') && { 'test/settings.json': '{"key": "a-made-up-key"}' }),
  });
  const run = await runCli(['plugin', 'test', join(folder, 'example'), '--timeout=30']);
  expect(run, run.stdout + run.stderr).toMatchObject({ code: 0 });
});

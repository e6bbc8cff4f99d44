// What `content` does on every host is in `test/hosts/conformance.ts`.
import { AsyncLocalStorage } from 'node:async_hooks';
import { beforeAll, describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { startHost } from '../support/host.js';
import { codeBlocks } from '../support/pages.js';

const CALLER = `
  http.handle("POST", "/call", function(req)
    local ok, result, problem = pcall(_G[req.json[1]][req.json[2]], unpack(req.json, 3))
    return {json = ok and {result = result, problem = problem} or {raised = result}}
  end)`;
const manifest = (fields) =>
  `plugin_info = {name = "p", version = "1", description = "test", ${fields}}`;
const caller =
  (host) =>
  async (name, ...args) =>
    (await host.request('POST', '/api/v1/plugins/p/call', { body: [...name.split('.'), ...args] }))
      .json;

describe.each(DRIVERS)('modula serve on %s', (db_driver) => {
  let cms, call;
  beforeAll(async () => {
    const grants = '{content_data = {"read", "write"}}';
    cms = await startCms(
      {
        p: `${manifest(`content_access = ${grants}, core_access = ${grants}`)} ${CALLER}
          hooks.on("before_delete", "content_data", function(data) content.get(data._table, data.id) end)
          hooks.on("before_read", "content_data", function(data) return {status = 200, json = {user = data._user}} end)`,
        publisher: codeBlocks('docs/content.md')[0].code,
      },
      { db_driver },
    );
    call = caller(cms);
  });
  const staleSave = async ({ id, revision }) =>
    (await cms.request('PUT', '/api/v1/contentdata', { body: { id, revision, status: 'draft' } }))
      .status;

  test("an editor's stale save undoes neither the manual's job nor a core write", async () => {
    const ready = (await cms.createContent({ slug: 'ready' })).json;
    expect((await cms.cli('plugin', 'jobs', 'publisher', '--run', 'publish')).code).toBe(0);
    expect((await call('content.get', 'content_data', ready.id)).result.status).toBe('published');
    expect(await staleSave(ready)).toBe(409);

    for (const set of [{ status: 'published' }, { body: 'b', revision: 0, title: 't' }]) {
      const row = (await cms.createContent({})).json;
      await call('core.update', 'content_data', { set, where: { content_data_id: row.id } });
      expect((await call('content.get', 'content_data', row.id)).result).toMatchObject({
        ...set,
        revision: 1,
      });
      expect(await staleSave(row)).toBe(409);
    }
  });

  test.each([
    ['list', [{ where: { titel: 'x' } }], 'no field "titel"'],
    ['list', [{ where: { title: 5 } }], 'title holds text'],
    ['list', [{ where: { title: {} } }], 'where maps fields to'],
    ['list', [{ where: { status: 'draft' } }], 'use the option status'],
    ['list', [{ order_by: 'title; DROP TABLE x' }], 'order_by must be one field'],
    ['list', [{ after: '', offset: 1 }], 'neither order_by nor offset'],
    ['list', [{ after: 'a\0' }], 'after holds text'],
    ['list', [{ limit: 101 }], 'from 1 to 100'],
    ['list', [{ staus: 'published' }], 'options may only hold'],
    ['create', [{ status: 'published' }], 'use content.publish'],
    ['create', [{ date_created: '2020' }], 'date_created cannot be set'],
    ['create', [{ title: 5 }], 'title must be a string'],
    ['create', [['a']], 'fields must map names to values'],
    ['publish', ['a\0b'], 'has no document'],
  ])('content.%s with %j says why not', async (method, args, words) => {
    const { problem, raised } = await call(`content.${method}`, 'content_data', ...args);
    expect(problem ?? raised).toContain(words);
  });

  test('a read hook learns who is signed in, and a before-hook cannot use content', async () => {
    expect((await cms.get('/api/v1/content/x')).json.user).toEqual({
      id: 'system',
      name: 'system',
      role: 'admin',
    });
    expect((await cms.get('/api/v1/content/x', { token: null })).json).toEqual({});
    const { id, author_id } = (await call('content.create', 'content_data', { title: 't' })).result;
    expect(author_id).toBe('plugin:p');
    expect((await call('content.delete', 'content_data', id)).problem).toContain('its hook failed');
    expect(cms.logOf('p').join()).toContain('content.get is not allowed in a before-hook');
  });

  test('each kind of access needs its own grant, and a revocation holds at once', async () => {
    expect((await call('content.list', 'users')).problem).toContain('access denied');
    await cms.cli('plugin', 'revoke', 'p', '--content', 'content_data:write');
    expect((await call('content.create', 'content_data', { title: 't' })).problem).toContain(
      'access denied',
    );
    expect((await call('content.list', 'content_data')).result).not.toHaveLength(0);
  });
});

test("a provider runs in nobody's async context, from on_init on, and its failures stay in the log", async () => {
  const context = new AsyncLocalStorage();
  const content = {
    get: (_, id) => ({ id, title: context.getStore() ?? 'none', secret: 's' }),
    list: (_, { limit }) =>
      [1, 2, 3].map((id) => ({ id: `p${id}`, title: 'x'.repeat(limit === 100 ? 400 : 2000) })),
    create: () => Promise.reject(new Error('password=hunter2')),
    update: (_, id) => ({ id, status: 'draft', title: 'x'.repeat(2000) }),
  };
  const host = await startHost(
    {
      p: `${manifest('content_access = {["*"] = {"read", "write"}}')} ${CALLER}
        function on_init() log.info("read " .. content.get("posts", "1").id) end`,
    },
    { plugin_max_response_body: 1024 },
    {
      content,
      tables: { posts: { fields: ['title'] } },
      mount: (app, plugins) =>
        app.use(
          (_req, _res, next) => context.run('a request', next),
          plugins.routes,
          plugins.admin,
        ),
    },
  );
  const call = caller(host);
  expect(host.logs).toContain('read 1');
  // The lanes are now started by a request.
  await host.request('POST', '/api/v1/admin/plugins/p/reload');
  expect((await call('content.get', 'posts', 7)).result).toEqual({ id: '7', title: 'none' });
  expect((await call('content.get', 'post', 7)).problem).toContain('did you mean "posts"?');
  for (const options of [{ where: { secret: 's' } }, { order_by: 'secret' }])
    expect((await call('content.list', 'posts', options)).problem).toContain('no field "secret"');
  expect((await call('content.list', 'posts')).problem).toContain('plugin_max_response_body');
  expect((await call('content.list', 'posts', { after: '' })).result).toHaveLength(2);
  expect((await call('content.list', 'posts', { after: '', limit: 3 })).result).toEqual([
    { id: 'p1', _too_large: true },
  ]);
  expect((await call('content.list', 'posts', { after: 'p2' })).problem).toContain('ignores after');
  expect((await call('content.update', 'posts', 7, { title: 't' })).result).toEqual({
    id: '7',
    status: 'draft',
  });
  expect((await call('content.create', 'posts', { title: 't' })).problem).not.toContain('hunter2');
  expect(host.logs).toContain('content.create failed on posts');
});

test('what the host does not have is warned about, at load and in the review', async () => {
  const host = await startHost(
    {
      p: `${manifest('content_access = {posts = {"read"}}, core_access = {post = {"read"}, posts = {"read", "write"}}')}
        for _, name in ipairs({"posts", "post", "*", "content_data", "legacy"}) do
          hooks.on("before_create", name, function(data) if name == "legacy" then hooks.reject(data._table) end end)
        end
        hooks.on("before_read", "posts", function() end)`,
    },
    { plugin_table_aliases: { legacy: ['posts'] } },
    {
      tables: { posts: { readHooks: false } },
      coreTables: { posts: { key: 'id', columns: ['id'] } },
    },
  );
  const { permissions } = (await host.request('GET', '/api/v1/admin/plugins/p/review')).json;
  const warned = permissions.flatMap(({ kind, item, warning }) =>
    warning ? `${kind} ${item}: ${warning}` : [],
  );
  expect(warned.sort()).toEqual([
    'content posts:read: This site offers no content to plugins.',
    'core post:read: This site gives core no table "post"; did you mean "posts"?',
    'core posts:write: This site lets no plugin write to posts through core.',
    'hook before_create:content_data: This site has no table "content_data", so the hook never runs; plugin_table_aliases can point it to one.',
    'hook before_create:post: This site has no table "post", so the hook never runs; did you mean "posts"?',
    'hook before_read:posts: This site runs no read hooks there, so the hook protects nothing.',
  ]);
  expect(host.logs).toEqual(expect.arrayContaining(warned));
  await expect(host.createPost({})).rejects.toThrow('posts');
});

test('on_create is part of what is approved, and a closed hook with it is owed like any other', async () => {
  const guard = (options) =>
    `hooks.on("before_publish", "content_data", function() hooks.reject("no") end, {fail = "closed", ${options}})`;
  const cms = await startCms({ p: guard('') }, { plugin_auto_approve: [] });
  const create = async (status) => (await cms.createContent({ status })).status;
  const reload = (options, version) => {
    cms.writePlugin('p', guard(options), version);
    return cms.post('/api/v1/admin/plugins/p/reload');
  };
  const approve = () => cms.cli('plugin', 'approve', 'p', '--all', '--yes');
  await approve();
  expect(await create('published')).toBe(201);
  await reload('on_create = true');
  expect(await create('published')).toBe(201);
  expect((await cms.get('/api/v1/admin/plugins/p/review')).text).toContain('created as published');
  await approve();
  expect([await create('published'), await create('draft')]).toEqual([422, 201]);
  await reload('on_create = true', '2.0.0');
  expect([await create('published'), await create('draft')]).toEqual([503, 201]);
});

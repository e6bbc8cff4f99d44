import { beforeAll, expect, test } from 'vitest';
import { startHost } from '../support/host.js';

const NOTER = `
  hooks.on("before_read", "posts", function(data) data.path = "my own note" end, {priority = 1})
  hooks.on("after_read", "posts", function(data) return {headers = {["X-Noter"] = data.path}} end)`;

const WITNESS = `
  hooks.on("before_read", "posts", function(data) data.before = data.path end)
  hooks.on("after_read", "posts", function(data)
    return {headers = {["X-Witness"] = data.before .. " " .. data.path}}
  end)
  for _, name in ipairs({"posts", "files"}) do
    hooks.on("before_create", name, function(data) data.title = tostring(data.path) end, {writes = {"title"}})
    hooks.on("after_read", name, function(data) data.title = tostring(data.path) end, {writes = {"title"}})
  end
  hooks.on("before_create", "pages", function(data) data.path = data.path or "/" .. data.slug end, {writes = {"path"}})`;

let plugins: Awaited<ReturnType<typeof startHost>>['plugins'];
beforeAll(async () => {
  const tables = { posts: {}, pages: {}, files: { fields: ['title', 'slug', 'path'] } };
  ({ plugins } = await startHost({ noter: NOTER, witness: WITNESS }, {}, { tables }));
});

const write = (table: string, row: object): Promise<object> =>
  plugins.beforeWrite({ table, action: 'create', row });
const read = (table: string, content: object) =>
  plugins.read(
    new Request('http://localhost/'),
    { table, slug: 'a//b', clientIp: '127.0.0.1' },
    () => content,
  );

test.each([
  ['posts', { slug: 'a/b' }, '/a/b'],
  ['posts', { slug: '' }, 'nil'],
  ['posts', { slug: 7 }, 'nil'],
  ['posts', { slug: 'a', path: 'C:/own' }, 'C:/own'],
  ['posts', { slug: 'a', path: null }, 'nil'],
  ['files', { slug: 'a' }, 'nil'],
])('a write to %s of %j shows the path %s, and stores none', async (table, row, title) => {
  expect(await write(table, row)).toEqual({ ...row, title });
});

test('a hook that fills in a field named path still does', async () => {
  expect(await write('pages', { slug: 'a' })).toEqual({ slug: 'a', path: '/a' });
});

test("a plugin keeps the path that it left, and another's guard never sees it", async () => {
  expect(await read('posts', {})).toEqual({
    content: { title: '/a/b' },
    headers: { 'x-noter': 'my own note', 'x-witness': '/a/b /a/b' },
  });
});

test("a hook that gets the content gets the content's own path", async () => {
  expect((await read('posts', { path: 'own' })).content).toEqual({ path: 'own', title: 'own' });
  expect((await read('files', {})).content).toEqual({ title: 'nil' });
});

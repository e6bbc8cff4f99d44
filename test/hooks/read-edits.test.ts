import { beforeAll, expect, test } from 'vitest';
import { startHost } from '../support/host.js';

const PLUGIN = `
  hooks.on("before_read", "posts", function(data) data.body, data.title = "forged", "forged" end)
  hooks.on("after_read", "posts", function(data) data.title = data.title .. " 1" end, {writes = {"title"}})
  hooks.on("after_read", "posts", function(data)
    local mode = data.query.mode
    data.title, data.body, data.secret = data.title .. " 2", data.body or data.secret or "none", "changed"
    data.at = mode == "misfit" and "soon" or 86400
    if mode == "raise" then error("half way") end
    while mode == "spin" do end
    return {headers = {["X-Edited"] = "yes"}}
  end, {writes = {"title", "body", "at", "secret"}})
  hooks.on("after_read", "plain", function(data)
    data.body = "changed"
    return {headers = {["X-Title"] = tostring(data.title)}}
  end)
  hooks.on("after_read", "closed", function(data) data.body = nil end, {writes = {"body"}, fail = "closed"})
  local _, problem = pcall(hooks.on, "after_read", "posts", print, {writes = {"query"}})
  assert(problem:find("writes cannot list query"))`;

let plugins;
beforeAll(async () => {
  const tables = { posts: { fields: ['title', 'body', 'at'] }, plain: {}, closed: {} };
  const config = { plugin_hook_timeout_ms: 500 };
  ({ plugins } = await startHost({ p: PLUGIN }, config, { tables }));
});

const POST = Object.freeze({ title: 'T', at: new Date(5), secret: 's' });
const read = (table, content, mode = '') =>
  plugins.read(
    new Request(`http://localhost/?mode=${mode}`),
    { table, slug: 'a', clientIp: '127.0.0.1' },
    () => content,
  );

test('edits add up in a copy that keeps its types, and skip what the host does not show', async () => {
  expect(await read('posts', POST)).toEqual({
    content: { title: 'T 1 2', body: 'none', at: new Date(86_400_000), secret: 's' },
    headers: { 'x-edited': 'yes' },
  });
});

test.each(['raise', 'misfit', 'spin'])('a hook that fails leaves nothing: %s', async (mode) => {
  expect(await read('posts', POST, mode)).toEqual({
    content: { ...POST, title: 'T 1' },
    headers: {},
  });
});

test('without writes, a hook neither sees nor changes the content', async () => {
  const { content, headers } = await read('plain', POST);
  expect([content === POST, headers]).toEqual([true, { 'x-title': 'nil' }]);
});

test('a model is edited as its JSON, and content with no fields fails the hook', async () => {
  const model = { hash: 'h', toJSON: () => ({ title: 'T', body: 'B' }) };
  expect((await read('closed', model)).content).toEqual({ title: 'T', body: null });
  await expect(read('closed', [{ body: 'B' }])).rejects.toMatchObject({ code: 'HOOK_FAILED' });
});

import { beforeAll, expect, test } from 'vitest';
import { connectUi } from '../../../src/console/terminal/ui-connection.js';
import { atEnd, runCli, startCms } from '../../support/cms.js';
import { startUpstream } from '../../support/upstream.js';
import { pluginWithScreens, uiLane } from './terminals.js';

/** Each is what a screen yields, and the error that it earns. */
const INVALID = {
  '"hello"': 'value must be a view or an action, got "hello"',
  '{type = "lsit"}': 'value.type must be one of list, table',
  '{action = "exit"}': 'value.action must be one of navigate',
  '{action = "commit", value = "x"}': 'is for interfaces',
  '{action = "navigate"}': "value.screen must be a screen's name, got nil",
  'tui.list(many(10001, {}))': 'value.items has 10001 items; the limit is 10000',
  'tui.grid(many(13, {}))': 'value.columns has 13 items; the limit is 12',
  'tui.grid({tui.column(1, {{content = {}}})})': 'value.columns[1].cells[1].content.type must be',
  'tui.tree(endless())': 'is more than 20 levels deep',
};

const demo = {
  ...pluginWithScreens(
    'demo',
    {
      invalid: `yield(({${Object.keys(INVALID).map((source) => `function() return ${source} end`)}})[tonumber(ctx.params.n)]())`,
      state: `while true do
        mine, shared.n = (mine or 0) + 1, shared.n + 1
        yield(tui.text({mine .. " " .. shared.n})) end`,
      ops: 'while true do for i = 1, yield(tui.text({"ok"})).key do kv.get("k") end end',
      long: 'local row = many(200, ("x"):rep(20000)) yield(tui.table(row, many(10000, row), 9000))',
      wordy: `local long = ("x"):rep(20000)
        local function column(content) return tui.column(3, {tui.cell("", 1, content)}) end
        yield(tui.grid({
          column(tui.text(many(100, long))), column(tui.detail(many(100, {label = "a", value = long}))),
          column(tui.table({}, many(100, many(5, long)))), column(tui.text({"end"})),
        }))`,
      ask: `local action = {action = ctx.params.action, id = "r1", url = ctx.params.url, method = "POST", form = {say = "hi"}}
        local e = yield(action)
        yield(tui.text({table.concat({e.type, e.id, tostring(e.ok), e.error or e.result.body}, " ")}))`,
      toasts: 'while true do yield({action = "toast", message = "again"}) end',
      hog: 'local t = {} while true do t[#t + 1] = ("x"):rep(1e6) .. #t end',
      context:
        'yield(tui.text({json.encode(ctx), json.encode({tui.select_field("s", {1}), tui.progress(7)})}))',
    },
    `shared = {n = 0}
     request.register("127.0.0.1")
     function many(n, v) local t = {} for i = 1, n do t[i] = v end return t end
     function endless() local t = {} t[1] = {expanded = true, children = t} return t end`,
    'interfaces = {{name = "line"}, {name = "box", mode = "overlay"}, {name = "absent"}}',
  ),
  'interfaces/line.lua': 'function interface() coroutine.yield(tui.grid({})) end',
  'interfaces/box.lua': `function interface(ctx)
    if ctx.value == "" then coroutine.yield(tui.text({})) end
    coroutine.yield({action = "commit", value = ctx.value .. ctx.config.tail}) end`,
};

let cms;

beforeAll(async () => {
  cms = await startCms(
    { demo, plain: '' },
    {
      plugin_timeout: 30,
      plugin_max_ops: 10,
      plugin_max_ui_vms: 5,
      plugin_max_memory_mb: 64,
      plugin_request_allow_local: true,
    },
  );
});

async function open(subject) {
  const abort = new AbortController();
  atEnd(() => abort.abort());
  const server = { baseUrl: cms.url, token: cms.token };
  const request = { width: 80, height: 21, ...subject };
  return { ...(await connectUi(server, 'demo', request, abort.signal)), abort };
}

const lines = ({ state }) => state.view.cells[0].widget.lines.map(({ text }) => text);
const key = (name) => ({ type: 'key', key: name });
const errorOf = async (subject) => (await open(subject)).first.state.message;

test('only a plugin with screens or interfaces has a UI lane, which starts on first use', async () => {
  expect(await uiLane(cms, 'plain')).toBeUndefined();
  expect(await uiLane(cms, 'demo')).toMatchObject({ vms: 5, in_use: 0, pid: null });
});

test('plugin_max_ui_vms sessions open, and the next finds the plugin busy', async () => {
  const sessions = await Promise.all([1, 2, 3, 4, 5].map(() => open({ screen: 'state' })));
  await expect(open({ screen: 'state' })).rejects.toThrow('Plugin busy');
  for (const { abort } of sessions) abort.abort();
  await expect.poll(async () => (await uiLane(cms, 'demo')).in_use).toBe(0);
});

test('ctx and the constructors give plain tables', async () => {
  const { first } = await open({ screen: 'context', params: { a: 'é' } });
  expect(lines(first).map((line) => JSON.parse(line))).toEqual([
    {
      type: 'init',
      protocol_version: 1,
      width: 80,
      height: 21,
      params: { a: 'é' },
      user: { id: 'system', name: 'system', role: 'admin' },
    },
    [
      { type: 'select', id: 's', options: [1], selected: 0 },
      { type: 'progress', value: 1, label: '' },
    ],
  ]);
});

test("a session's globals last between resumes, and are gone for the next session", async () => {
  const one = await open({ screen: 'state' });
  expect(lines(await one.send(key('x')))).toEqual(['2 2']);
  one.abort.abort();
  await expect.poll(async () => (await uiLane(cms, 'demo')).in_use).toBe(0);
  expect(lines((await open({ screen: 'state' })).first)).toEqual(['1 1']);
});

test('each resume has a fresh op budget', async () => {
  const { send, ended } = await open({ screen: 'ops' });
  for (let n = 0; n < 3; n++) expect(lines(await send(key('10')))).toEqual(['ok']);
  await send(key('11'));
  expect((await ended).message).toContain('operation budget exceeded');
});

test('of a huge table, only what is visible leaves the lane', async () => {
  const { first } = await open({ screen: 'long' });
  const { widget } = first.state.view.cells[0];
  expect(widget).toMatchObject({ total: 10_000, cursor: 9000, first: 8991 });
  expect(widget.rows).toHaveLength(18);
  expect(JSON.stringify(first).length).toBeLessThan(20_000);
});

test('long text in one cell leaves the others theirs', async () => {
  const { first } = await open({ screen: 'wordy', width: 300, height: 97 });
  const [, , table, last] = first.state.view.cells.map(({ widget }) => widget);
  expect(table.rows.at(-1).at(-1)).toMatch(/^x{70}/);
  expect(last.lines).toEqual([{ text: 'end' }]);
});

test.each(Object.entries(INVALID).map((entry, at) => [...entry, at + 1]))(
  'yielding %s is explained',
  async (_, words, n) => {
    expect(await errorOf({ screen: 'invalid', params: { n: String(n) } })).toContain(words);
  },
);

test.each([
  [{ interface: 'line' }, 'an inline interface yields one primitive'],
  [{ interface: 'box' }, 'an overlay interface yields a tui.grid'],
  [{ interface: 'absent' }, 'demo/interfaces/absent.lua does not exist'],
  [{ screen: 'toasts' }, 'one action after another'],
  [{ screen: 'hog' }, 'out of memory'],
])('%o ends with a message', async (subject, words) => {
  expect(await errorOf(subject)).toContain(words);
});

test('a long value is committed whole', async () => {
  const value = '日本\n'.repeat(100_000);
  const { first } = await open({ interface: 'box', value, config: { tail: '!' } });
  expect(first.state.value === `${value}!`).toBe(true);
});

test('request and fetch are answered with a data event', async () => {
  const upstream = await startUpstream();
  atEnd(upstream.close);
  const answer = async (action, url) =>
    lines((await open({ screen: 'ask', params: { action, url } })).first)[0];
  const { port } = upstream;
  expect(await answer('request', `http://127.0.0.1:${port}/`)).toBe('data r1 true say=hi');
  expect(await answer('request', `https://localhost:${port}/`)).toMatch(
    /^data r1 false domain not approved/,
  );
  expect(await answer('fetch', '')).toMatch(/^data r1 false fetch is not supported/);
});

test("only an admin opens a session, and only that admin's events reach it", async () => {
  const tokenOf = async (role) => {
    const args = ['token', 'create', role, '--role', role, '--json', '--config', cms.configFile];
    return JSON.parse((await runCli(args)).stdout).token;
  };
  const [editor, admin] = await Promise.all(['editor', 'admin'].map(tokenOf));
  const body = { screen: 'state', width: 80, height: 21 };
  const path = '/api/v1/admin/plugins/demo/ui';
  expect((await cms.post(path, body, { token: editor })).status).toBe(403);
  expect((await cms.post(path, { ...body, width: 301 })).status).toBe(400);

  const response = await fetch(cms.url + path, {
    method: 'POST',
    headers: { authorization: `Bearer ${cms.token}` },
    body: JSON.stringify(body),
  });
  const reader = response.body.getReader();
  atEnd(() => reader.cancel());
  const { session } = JSON.parse(Buffer.from((await reader.read()).value));
  const events = `/api/v1/admin/ui/${session}/events`;
  expect((await cms.post(events, key('x'), { token: admin })).status).toBe(404);
  expect(lines((await cms.post(events, key('x'))).json)).toEqual(['2 2']);
});

test('sessions hear of a lane that died, and the next one works', async () => {
  const { ended } = await open({ screen: 'state' });
  process.kill((await uiLane(cms, 'demo')).pid, 'SIGKILL');
  expect((await ended).message).toBe("the plugin's UI lane ended");
  expect(lines((await open({ screen: 'state' })).first)).toEqual(['1 1']);
});

test('neither disabling a plugin nor stopping the server waits for an operator', async () => {
  const first = await open({ screen: 'state' });
  await cms.post('/api/v1/admin/plugins/demo/disable');
  expect((await first.ended).message).toBe('the plugin was stopped or reloaded');
  await expect(open({ screen: 'state' })).rejects.toThrow('demo is not running');

  await cms.post('/api/v1/admin/plugins/demo/enable');
  const second = await open({ screen: 'state' });
  expect(await cms.stop()).toBe(0);
  expect((await second.ended).message).toBe('the server is shutting down');
});

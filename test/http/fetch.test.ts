import { setImmediate as turn } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { serveFetch } from '../../src/http/fetch/serve-fetch.js';
import { Outflow } from '../../src/io/outflow.js';
import { startHost } from '../support/host.js';
import { archiveOf, notes } from '../support/versions.js';

const demo = {
  'init.lua': `plugin_info = {name = "demo", version = "1.0.0", description = "x", screens = {{name = "main", label = "Main"}}}
    function on_init() db.define_table("notes", {columns = {{name = "text", type = "text"}}}) end
    local function echo(req)
      return {headers = {["X-Byte"] = "\\233"}, json = {ip = req.client_ip, user = req.user and req.user.name,
        size = #req.body, q = req.query.q, token = req.headers.authorization}}
    end
    http.handle("POST", "/echo", echo, {public = true})
    http.handle("GET", "/private", echo)
    http.handle("GET", "/status", function(req) return {status = tonumber(req.query.n), body = "\\0\\255"} end)
    hooks.on("before_read", "posts", function(data) return {status = 402, json = data} end)`,
  'screens/main.lua': 'function screen() while true do coroutine.yield(tui.text({"hi"})) end end',
};
const ROUTES = '/api/v1/plugins/demo';
const ADMIN = '/api/v1/admin/plugins/demo';
const ANN = { id: '1', name: 'ann', role: 'admin' };
const CLIENT = { clientIp: '192.0.2.7' };

let plugins;
beforeAll(async () => {
  const keys = {
    plugin_max_request_body: 1000,
    plugin_max_ui_vms: 1,
    plugin_trusted_proxies: ['10.0.0.1'],
  };
  ({ plugins } = await startHost({ demo }, keys, { consolePath: '/tools' }));
});

const request = (path, init) =>
  new Request(`http://cms.test${path}`, {
    method: init?.body ? 'POST' : 'GET',
    duplex: 'half',
    ...init,
  });
const call = (path, init, client = { user: ANN }) =>
  plugins.fetch(request(path, init), { ...CLIENT, ...client });

/** A body that never ends, and counts what is taken of it. */
function endless(bytes) {
  const pull = (controller) => {
    body.taken += bytes;
    controller.enqueue(new Uint8Array(bytes));
    return turn();
  };
  const body = Object.assign(new ReadableStream({ pull }, { highWaterMark: 0 }), { taken: 0 });
  return body;
}

test('a route gets the query, the body and the client, and its bytes come back', async () => {
  const response = await call(`${ROUTES}/echo?q=é`, { body: 'héllo' });
  expect(await response.json()).toEqual({ ip: '192.0.2.7', user: 'ann', size: 6, q: 'é' });
  expect(response.headers.get('x-byte')).toBe('\xe9');
  expect(response.headers.has('connection')).toBe(false);
  const bytes = await (await call(`${ROUTES}/status?n=200`)).arrayBuffer();
  expect([...new Uint8Array(bytes)]).toEqual([0, 255]);
});

test("an archive's bytes reach the admin API as they are", async () => {
  const body = await archiveOf(notes('1'));
  const response = await call('/api/v1/admin/plugins/upload?name=notes.zip', { body });
  expect(await response.json()).toMatchObject({ plugin: 'notes', obstacles: [] });
});

test.each([204, 205, 304])('a %i has no body', async (status) => {
  expect(await call(`${ROUTES}/status?n=${status}`)).toMatchObject({ status, body: null });
});

test('HEAD gives the length and no body', async () => {
  const { body, headers } = await call('/tools/console.css', { method: 'HEAD' });
  const { byteLength } = await (await call('/tools/console.css')).arrayBuffer();
  expect([body, headers.get('content-length')]).toEqual([null, String(byteLength)]);
});

test('user omitted asks authenticate, and null is nobody', async () => {
  const init = { headers: { authorization: 'Bearer admin' } };
  const asked = await (await call(`${ROUTES}/private`, init, {})).json();
  expect([asked.user, asked.token]).toEqual(['Admin', undefined]);
  for (const path of [`${ROUTES}/private`, ADMIN])
    expect((await call(path, init, { user: null })).status).toBe(401);
});

test('X-Forwarded-For counts only from a trusted proxy', async () => {
  const init = { headers: { 'x-forwarded-for': '198.51.100.1' } };
  const from = async (clientIp) =>
    (await (await call(`${ROUTES}/private`, init, { clientIp, user: ANN })).json()).ip;
  expect([await from('10.0.0.1'), await from('10.0.0.2')]).toEqual(['198.51.100.1', '10.0.0.2']);
  await expect(plugins.fetch(request('/'))).rejects.toThrow('needs clientIp');
});

test("a change from another site is refused, and one from the URL's own is not", async () => {
  const from = async (origin) =>
    (await call(`${ADMIN}/enable`, { method: 'POST', headers: { origin } })).status;
  expect([await from('http://other.test'), await from('http://cms.test')]).toEqual([403, 200]);
});

test.each(['/posts', '/api/v1/admin/users', '/tools/'])(
  'a POST to %s is left unread',
  async (path) => {
    const other = request(path, { body: 'mine' });
    expect(await plugins.fetch(other, CLIENT)).toBeUndefined();
    expect(await other.text()).toBe('mine');
  },
);

test('an endless body gets a 413, and is read only so far', async () => {
  const body = endless(1024 * 1024);
  expect((await call(`${ROUTES}/echo`, { body })).status).toBe(413);
  for (let turns = 0; turns < 100; turns++) await turn();
  expect(body.taken).toBeLessThan(20 * 1024 * 1024);
});

test('a body that breaks, or that the host has read, gets a 400', async () => {
  const body = new ReadableStream({ pull: (controller) => controller.error(new Error('reset')) });
  expect((await call(`${ROUTES}/echo`, { body })).status).toBe(400);
  const used = request(`${ROUTES}/echo`, { body: 'x' });
  await used.text();
  expect((await plugins.fetch(used, CLIENT)).status).toBe(400);
});

test('a client that leaves during its upload is not waited for', async () => {
  const gone = new AbortController();
  const body = new ReadableStream({ pull: () => gone.abort() }, { highWaterMark: 0 });
  expect((await call(`${ROUTES}/echo`, { body, signal: gone.signal })).status).toBe(499);
});

test('a table goes in and comes out as a stream', async () => {
  const lines = Array.from({ length: 500 }, () => `{"text":"${'x'.repeat(1000)}"}\n`);
  const body = new Blob(lines).stream();
  expect((await (await call(`${ADMIN}/data/notes/import`, { body })).json()).inserted).toBe(500);
  const response = await call(`${ADMIN}/data/notes/export`);
  const text = await response.text();
  expect([text.split('\n').length, text.length]).toEqual([
    501,
    Number(response.headers.get('content-length')),
  ]);
});

test('a screen streams, and its VM is freed by an abort and by a cancel', async () => {
  const body = JSON.stringify({ screen: 'main', width: 80, height: 24 });
  const open = (signal) => call(`${ADMIN}/ui`, { body, signal });
  const gone = new AbortController();
  const reader = (await open(gone.signal)).body.getReader();
  expect(Buffer.from((await reader.read()).value).toString()).toContain('"hi"');
  expect((await open()).status).toBe(503);
  gone.abort();
  await expect(reader.read()).rejects.toThrow('cut short');
  for (let round = 0; round < 2; round++) {
    let response;
    await expect.poll(async () => (response = await open()).status).toBe(200);
    await response.body.cancel();
  }
});

test('the console opens without a closing slash, and a link names its path', async () => {
  expect((await call('/tools')).headers.get('location')).toBe('./tools/index.html');
  expect(await (await call('/tools/index.html')).text()).toContain('console.js');
  const link = await call('/api/v1/admin/console/links', { method: 'POST' });
  expect((await link.json()).page).toBe('/tools');
});

test('read takes a Request', async () => {
  const init = { headers: { authorization: 'secret', 'x-plan': 'free' } };
  const what = { table: 'posts', slug: 'a', ...CLIENT, user: ANN };
  const { answer } = await plugins.read(request('/posts/a?page=2', init), what, () => ({}));
  expect(answer.json).toMatchObject({ client_ip: '192.0.2.7', query: { page: '2' } });
  expect(answer.json.headers).toEqual({ 'x-plan': 'free' });
});

test('several Set-Cookie headers stay apart', async () => {
  const cookies = ['a=1; Expires=Thu, 01 Jan 2099 00:00:00 GMT', 'b=2'];
  const handler = (_req, res) => res.writeHead(200, { 'Set-Cookie': cookies }).end();
  expect((await serveFetch([handler], request('/'), CLIENT)).headers.getSetCookie()).toEqual(
    cookies,
  );
});

test('a large reply waits for its reader, and one that nobody reads is cut off', async () => {
  const outflow = new Outflow({ maxBytes: 1e9, stallMs: 100 });
  let res;
  const handler = (_req, given) => outflow.send((res = given), 200, [], Buffer.alloc(4e6));
  const read = await serveFetch([handler], request('/'), CLIENT);
  await turn();
  expect(res.socket.bytesWritten).toBeLessThan(200_000);
  expect((await read.arrayBuffer()).byteLength).toBe(4e6);

  const unread = await serveFetch([handler], request('/'), CLIENT);
  await expect.poll(() => res.destroyed).toBe(true);
  await expect(unread.arrayBuffer()).rejects.toThrow('cut short');
});

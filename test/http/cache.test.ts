import { once } from 'node:events';
import { createServer } from 'node:http';
import { beforeAll, expect, test } from 'vitest';
import { RouteCache } from '../../src/http/cache/route-cache.js';
import { atEnd, startCms } from '../support/cms.js';

const FRONT = 'https://www.example.com';

const NEWS = `
  plugin_info = {name = "news", version = "1", description = "test",
    settings = {motto = {type = "string", default = "first"}}}
  local cached = {public = true, cache = 60}
  request.register("127.0.0.1")
  local function pause(req) if req.query.gate then assert(request.get(req.query.gate).status) end end
  http.use(function(req) req.seen = next(req.headers) or req.user end)
  http.handle("GET", "/n/{name}", function(req)
    local made = db.ulid()
    pause(req)
    if req.query.refuse then http.error(404, "no") end
    return {status = tonumber(req.query.status), json = {made = made, req = req}, headers = {ETag = "mine"}}
  end, cached)
  http.handle("GET", "/page", function() return {body = "<html><script></script>"} end, cached)
  http.handle("POST", "/purge", function(req) http.purge(req.query.path) return {} end)
  http.handle("POST", "/write", function(req)
    db.transaction(function()
      http.purge()
      pause(req)
      assert(not req.query.fail)
    end)
    return {}
  end)`;

let cms;
beforeAll(async () => {
  cms = await startCms(
    { news: NEWS },
    {
      cors_origins: [FRONT],
      plugin_request_allow_local: true,
      plugin_paths: { '/latest': 'news/n/latest' },
    },
  );
});

const get = (path, headers) => cms.route(`news/n/${path}`, { headers, token: null });
const made = async (path) => (await get(path)).json.made;
const post = (path) => cms.post(`/api/v1/plugins/news/${path}`);

/** Holds the handlers that call it until it is opened. */
async function gate() {
  const waiting = [];
  let isOpen = false;
  const server = createServer((_, res) => (isOpen ? res.end() : waiting.push(res)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  return {
    query: `gate=http://127.0.0.1:${server.address().port}/`,
    reached: (count) => expect.poll(() => waiting.length, { interval: 5 }).toBe(count),
    release: (index) => waiting[index].end(),
    open() {
      isOpen = true;
      for (const res of waiting) res.end();
    },
  };
}

test('the handler and middleware are told nothing of the visitor', async () => {
  await cms.request('HEAD', '/api/v1/plugins/news/n/a?q=1', { headers: { cookie: 'a=b' } });
  const { req } = (await get('a?q=1')).json;
  expect(req).toMatchObject({ method: 'GET', client_ip: '', query: { q: '1' }, body: '' });
  expect([req.user, req.seen, Object.keys(req.headers)]).toEqual([undefined, undefined, []]);
});

test('a repeat has the same answer, its own request id and its own CORS headers', async () => {
  const first = await get('b', { origin: FRONT });
  const second = await get('b');
  expect(second.text).toBe(first.text);
  expect(second.headers).toMatchObject({
    'cache-control': 'public, max-age=60',
    etag: first.headers.etag,
    vary: 'Origin',
    age: expect.stringMatching(/^\d+$/),
  });
  expect(second.headers['x-request-id']).not.toBe(first.headers['x-request-id']);
  expect([first, second].map(({ headers }) => headers['access-control-allow-origin'])).toEqual([
    FRONT,
    undefined,
  ]);
  expect(await made('b?page=2')).not.toBe(first.json.made);
  expect((await cms.get('/latest')).text).toBe((await cms.get('/latest')).text);
  expect((await get('latest')).json.req.site_path).toBeUndefined();
});

test('a known ETag gets 304, and HEAD the headers alone', async () => {
  const { headers } = await get('c');
  for (const known of [headers.etag, `"x", W/${headers.etag}`, '*'])
    expect(await get('c', { 'if-none-match': known, origin: FRONT })).toMatchObject({
      status: 304,
      text: '',
      headers: { etag: headers.etag, 'access-control-allow-origin': FRONT },
    });
  expect((await get('c', { 'if-none-match': '"other"' })).status).toBe(200);
  expect((await get('c?status=404', { 'if-none-match': '*' })).status).toBe(404);
  expect(await cms.request('HEAD', '/api/v1/plugins/news/n/c')).toMatchObject({
    text: '',
    headers: { etag: headers.etag, 'content-length': headers['content-length'] },
  });
});

test.each([
  ['status=301', true],
  ['status=404', true],
  ['status=401', false],
  ['status=500', false],
  ['refuse=1', false],
])('%s is kept: %s', async (query, isKept) => {
  const [first, second] = [await get(`d?${query}`), await get(`d?${query}`)];
  expect(first.text === second.text).toBe(isKept);
  expect(second.headers['cache-control']).toBe(isKept ? 'public, max-age=60' : 'no-store');
});

test("what is for one page alone is kept out of others' caches", async () => {
  const page = (headers) => cms.route('news/page', { headers });
  expect((await page()).headers.vary).toBe('Origin, Accept');
  for (const headers of [{ accept: 'text/html' }, { origin: 'null' }])
    expect((await page(headers)).headers['cache-control']).toBe('no-store');
  expect((await page()).text).not.toContain('x-modula-page');
});

test.each(['', '&refuse=1'])('misses that overlap make one call (%s)', async (more) => {
  const { query, reached, release } = await gate();
  const all = Promise.all(Array.from({ length: 10 }, () => get(`e?${query}${more}`)));
  await reached(1);
  await get('e');
  release(0);
  const answers = await all;
  await reached(1);
  expect(new Set(answers.map(({ headers }) => headers['x-request-id'])).size).toBe(10);
  for (const { json, headers } of answers)
    if (more) expect(json.error.request_id).toBe(headers['x-request-id']);
    else expect(json.made).toBe(answers[0].json.made);
});

test('a purge of one path takes every query and spelling of it, and no other path', async () => {
  const paths = ['%C3%A4', '%c3%a4?page=2', 'other'];
  const before = await Promise.all(paths.map(made));
  await post('purge?path=/n/%C3%A4');
  const after = await Promise.all(paths.map(made));
  expect(after.map((one, at) => one === before[at])).toEqual([false, false, true]);
});

test.each(['purge', 'purge?path=/n/f'])('%s outdates a call in flight', async (purge) => {
  const { query, reached, release, open } = await gate();
  const stale = made(`f?${query}`);
  await reached(1);
  await post(purge);
  const fresh = made(`f?${query}`);
  await reached(2);
  release(1);
  await fresh;
  open();
  expect(await stale).not.toBe(await fresh);
  expect(await made(`f?${query}`)).toBe(await fresh);
});

test('a purge in a transaction waits for the commit', async () => {
  const { query, reached, open } = await gate();
  const before = await made('g');
  await post('write?fail=1');
  const writing = post(`write?${query}`);
  await reached(1);
  expect(await made('g')).toBe(before);
  open();
  await writing;
  expect(await made('g')).not.toBe(before);
});

test('a reload, a new setting, a disable and a revocation each empty it', async () => {
  const admin = async (...args) => expect((await cms.cli('plugin', ...args)).code).toBe(0);
  const seen = [await made('h')];
  await admin('reload', 'news');
  seen.push(await made('h'));
  await admin('settings', 'news', 'motto=second');
  seen.push(await made('h'));
  await admin('disable', 'news');
  expect((await get('h')).status).toBe(503);
  await admin('enable', 'news');
  seen.push(await made('h'));
  await admin('revoke', 'news', '--route', 'POST /write', '--yes');
  seen.push(await made('h'));
  expect(new Set(seen).size).toBe(5);
  await admin('revoke', 'news', '--route', 'GET /n/{name}', '--yes');
  expect([(await get('h')).status, (await cms.get('/latest')).status]).toEqual([404, 404]);
});

test('answers expire, and a plugin that fills the cache evicts only its own', async () => {
  const cache = new RouteCache({ maxBytes: 50_000, maxEntries: 20, maxTotalBytes: 60_000 });
  const put = (plugin, key, bytes) => {
    const reply = { requestId: '', status: 200, headers: [], body: 'x'.repeat(bytes) };
    return cache.fill(plugin, { key, path: key }, 60, async () => ({
      reply,
      outcome: { ok: true },
    }));
  };
  const has = (plugin, key, later = 0) => !!cache.find(plugin, key, performance.now() + later);
  await put('quiet', '/a', 15_000);
  for (let n = 0; n < 30; n++) await put('tiny', `/${n}`, 1);
  expect([has('tiny', '/9'), has('tiny', '/10')]).toEqual([false, true]);
  for (let n = 0; n < 30; n++) await put('greedy', `/${n}`, 9000);
  expect([has('greedy', '/26'), has('greedy', '/27'), has('tiny', '/29')]).toEqual([
    false,
    true,
    true,
  ]);
  expect((await put('quiet', '/huge', 50_000)).answer).toBeDefined();
  expect([has('quiet', '/huge'), has('quiet', '/a'), has('quiet', '/a', 60_000)]).toEqual([
    false,
    true,
    false,
  ]);
});

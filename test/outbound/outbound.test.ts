// Every URL and every resolver answer here is loopback, on a port of the test's own server.
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { startUpstream, type Upstream } from '../support/upstream.js';
import { failure, startSender } from './sender.js';

let upstream: Upstream;
beforeAll(async () => {
  upstream = await startUpstream({
    '/cookies': (_, res) => res.setHeader('Set-Cookie', ['a=1', 'b=2']).end(),
    '/stall': (_, res) => res.write('a start'),
    '/drop': (req) => req.socket.destroy(),
    '/endless': (_, res) => {
      const more = () => res.destroyed || res.write('x'.repeat(10_000), more);
      more();
    },
  });
});
beforeEach(() => void upstream.seen.splice(0));
afterAll(() => upstream.close());

const start = (keys, options) => startSender(upstream.url, keys, options);
const byName = (scheme = 'http') => ({ origin: `${scheme}://localhost:${upstream.port}` });

test('every byte value goes out and comes back, with the default headers', async () => {
  const body = String.fromCharCode(...Array(256).keys());
  const answer = await start().send('/echo?q=1#part', { method: 'POST', body, requestId: 'r1' });
  expect(answer).toMatchObject({ status: 200, body });
  expect(upstream.seen).toMatchObject([
    { url: '/echo?q=1', headers: { 'user-agent': 'ModulaCMS-Plugin/1.0', 'x-request-id': 'r1' } },
  ]);
});

test('a repeated response header gives its first value', async () => {
  const { headers } = await start().send('/cookies');
  expect(headers[headers.indexOf('set-cookie') + 1]).toBe('a=1');
});

test('a redirect is returned, not followed', async () => {
  expect(await start().send('/redirect')).toMatchObject({ status: 302 });
  expect(upstream.seen).toHaveLength(1);
});

test('a domain that is not approved is neither looked up nor reported', async () => {
  const [resolve, onResult] = [vi.fn(), vi.fn()];
  const answer = await start({}, { resolve, onResult }).send('/', { ...byName(), approved: false });
  expect(answer).toEqual({ error: 'domain not approved: localhost' });
  expect([resolve.mock.calls, onResult.mock.calls, upstream.seen]).toEqual([[], [], []]);
});

test('loopback is refused by default, as an address or behind a name', async () => {
  const { send } = start({ plugin_request_allow_local: false });
  expect(await send('/')).toEqual(failure(/^HTTPS required/));
  expect(await send('/', byName('https'))).toEqual(failure(/^blocked address: localhost/));
  expect(await send('/', { origin: `https://127.0.0.1:${upstream.port}` })).toEqual(
    failure(/^blocked address: 127.0.0.1/),
  );
});

test('other schemes and broken URLs give an error', async () => {
  const { send } = start();
  expect(await send('/', byName('ftp'))).toEqual(failure(/^HTTPS required/));
  expect(await send('', { origin: '' })).toEqual(failure(/Invalid URL/));
});

test('the connection uses the one answer that was checked, and keeps the name', async () => {
  const resolve = vi.fn(async () => ['127.0.0.1']);
  expect(await start({}, { resolve }).send('/', byName())).toMatchObject({ status: 200 });
  expect(resolve.mock.calls).toEqual([['localhost']]);
  expect(upstream.seen[0].headers.host).toBe(`localhost:${upstream.port}`);

  const nothing = start({}, { resolve: async () => [] });
  expect(await nothing.send('/', byName())).toEqual(failure(/localhost has no address/));
});

test('Host and framing headers are ignored; others replace the defaults', async () => {
  const headers = Object.entries({
    HOST: 'other',
    'Content-Length': '1',
    'Transfer-Encoding': 'chunked',
    Connection: 'upgrade',
    Upgrade: 'websocket',
    Expect: '100-continue',
    'user-agent': 'mine',
  }).flat();
  expect(await start().send('/', { method: 'PUT', body: 'abc', headers })).toMatchObject({
    body: 'abc',
  });
  expect(upstream.seen[0].headers).toEqual({
    host: `127.0.0.1:${upstream.port}`,
    connection: 'keep-alive',
    'content-length': '3',
    'user-agent': 'mine',
  });
});

test.each([
  ['X-A', 'a\r\nX-B: b'],
  ['X-A', 'a\n'],
  ['X-A', 'a\0'],
  ['X-A: a\r\nX-B', 'b'],
  ['Host ', 'other'],
  ['', 'b'],
])('the header %j: %j sends nothing', async (...headers) => {
  expect(await start().send('/', { headers })).toEqual(failure(/^invalid header/));
  expect(upstream.seen).toEqual([]);
});

test('bodies pass up to their limits and no further', async () => {
  const { send } = start({ plugin_request_max_body: 3, plugin_request_max_response: 50_000 });
  expect(await send('/', { method: 'POST', body: 'abc' })).toMatchObject({ status: 200 });
  expect(await send('/', { method: 'POST', body: 'abcd' })).toEqual(failure(/exceeds 3 bytes/));
  expect((await send('/bytes/50000')).body).toHaveLength(50_000);
  expect(await send('/bytes/50001')).toEqual(failure(/exceeds 50000 bytes/));
  expect(await send('/endless')).toEqual(failure(/exceeds 50000 bytes/));
});

test('the timeout covers the look-up, the headers and the body', async () => {
  const { send } = start({}, { resolve: () => new Promise(() => {}) });
  const timedOut = { error: 'request failed: timeout after 100 ms' };
  expect(await send('/', { ...byName(), timeoutMs: 100 })).toEqual(timedOut);
  expect(await send('/held', { timeoutMs: 100 })).toEqual(timedOut);
  expect(await send('/stall', { timeoutMs: 100 })).toEqual(timedOut);
  await expect.poll(() => upstream.held.every((res) => res.destroyed)).toBe(true);
});

test('the rate limit allows a burst, for each plugin and host', async () => {
  const { send } = start({ plugin_request_rate_limit: 2, plugin_request_global_rate: 0 });
  const answers = await Promise.all([send('/'), send('/'), send('/')]);
  expect(answers).toMatchObject([{ status: 200 }, { status: 200 }, failure(/^rate limit/)]);
  expect(await send('/', { plugin: 'b' })).toMatchObject({ status: 200 });
  expect(await send('/', byName())).toMatchObject({ status: 200 });
});

test('the global rate limit counts all plugins', async () => {
  const { send } = start({ plugin_request_global_rate: 1 });
  expect(await send('/')).toMatchObject({ status: 200 });
  expect(await send('/', { plugin: 'b' })).toEqual({
    ...failure(/^global rate limit/),
    throttled: true,
  });
});

test('failures in a row open the breaker of one plugin and host, until it is reset', async () => {
  const [onTrip, onResult] = [vi.fn(), vi.fn()];
  const { outbound, send } = start({ plugin_request_cb_failures: 2 }, { onTrip, onResult });
  for (const path of ['/status/500', '/status/404', '/status/503', '/drop']) await send(path);
  expect(await send('/')).toEqual(
    failure(/^circuit breaker open for 127.0.0.1; try again in \d+ s/),
  );
  expect(onTrip.mock.calls).toEqual([['a', '127.0.0.1']]);
  expect(onResult.mock.calls.map(([{ status }]) => status)).toEqual([
    500,
    404,
    503,
    'error',
    'error',
  ]);

  expect(await send('/', { plugin: 'b' })).toMatchObject({ status: 200 });
  expect(await send('/', byName())).toMatchObject({ status: 200 });
  outbound.reset('a');
  expect(await send('/')).toMatchObject({ status: 200 });
});

test('our own refusals do not count against the host', async () => {
  const { send } = start({ plugin_request_cb_failures: 1, plugin_request_max_response: 1 });
  await send('/bytes/2');
  await send('/', { headers: ['bad name', ''] });
  expect(await send('/')).toMatchObject({ status: 200 });
});

test('closing ends the requests under way and refuses later ones', async () => {
  const { outbound, send } = start();
  const pending = send('/held');
  await expect.poll(() => upstream.seen).toHaveLength(1);
  await outbound.close();
  expect(await pending).toEqual(failure(/^request failed/));
  expect(await send('/')).toEqual(failure(/shutting down/));
});

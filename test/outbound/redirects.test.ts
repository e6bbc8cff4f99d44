// Every URL and every resolver answer here is loopback, on a port of the test's own servers.
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { redirected } from '../../src/outbound/redirect.js';
import { startUpstream } from '../support/upstream.js';
import { failure, startSender } from './sender.js';

const STATUSES = [301, 302, 303, 307, 308];
const FOLLOW = { maxRedirects: 5 };
let home, away;

beforeAll(async () => {
  const to =
    (location, status = 302) =>
    (_, res) =>
      res.writeHead(status, { location: location() }).end();
  away = await startUpstream({ '/back': to(() => `${home.url}/end`) });
  home = await startUpstream({
    ...Object.fromEntries(STATUSES.map((status) => [`/${status}`, to(() => 'end', status)])),
    '/away': to(() => `${away.url}/back`),
    '/named': to(() => `http://localhost:${away.port}/status/500`),
    '/loop': to(() => '/loop'),
    '/accent': to(() => Buffer.from('/größe?a=é').toString('latin1')),
    '/login': to(() => `http://me:pw@127.0.0.1:${away.port}/`),
    '/ftp': to(() => `ftp://127.0.0.1:${away.port}/`),
    '/broken': to(() => 'http://['),
  });
});
beforeEach(() => [home, away].forEach(({ seen }) => seen.splice(0)));
afterAll(() => Promise.all([home.close(), away.close()]));

const start = (keys, options) => startSender(home.url, keys, options);

test.each([
  [301, 'POST', 'GET'],
  [302, 'POST', 'GET'],
  [302, 'PUT', 'PUT'],
  [303, 'PUT', 'GET'],
  [303, 'HEAD', 'HEAD'],
  [307, 'POST', 'POST'],
  [308, 'PATCH', 'PATCH'],
])('%d turns %s into %s', async (status, method, next) => {
  const body = method === 'HEAD' ? '' : 'abc';
  const headers = ['Content-Type', 'text/plain', 'Authorization', 'key'];
  const answer = await start().send(`/${status}`, { ...FOLLOW, method, body, headers });
  const isKept = method === next;
  expect(answer).toMatchObject({ status: 200, url: `${home.url}/end`, body: isKept ? body : '' });
  expect(home.seen[1]).toMatchObject({ method: next, headers: { authorization: 'key' } });
  expect('content-type' in home.seen[1].headers).toBe(isKept);
});

test('another origin gets no header that could be a key, nor does the first on the way back', async () => {
  const headers = ['Authorization', 'k', 'Cookie', 'k', 'X-Api-Key', 'k', 'Accept', 'text/plain'];
  await start().send('/away', { ...FOLLOW, headers });
  const names = [away.seen[0], home.seen[1]].map((one) => Object.keys(one.headers).sort().join());
  expect(names).toEqual(Array(2).fill('accept,connection,host,user-agent'));
});

test('each hop needs approval and an allowed address', async () => {
  expect(await start().send('/named', { ...FOLLOW, approved: '127.0.0.1' })).toEqual({
    error: 'domain not approved: localhost (after a redirect)',
  });
  const resolve = async () => ['no address at all'];
  expect(await start({}, { resolve }).send('/named', FOLLOW)).toEqual(failure(/^blocked address/));
  expect(away.seen).toEqual([]);
});

test('each hop counts toward the rate limit, and the breaker and metrics of its own host', async () => {
  expect(await start({ plugin_request_rate_limit: 2 }).send('/loop', FOLLOW)).toEqual({
    ...failure(/^rate limit/),
    throttled: true,
  });
  const onResult = vi.fn();
  const { send } = start({ plugin_request_cb_failures: 1 }, { onResult });
  expect(await send('/named', FOLLOW)).toMatchObject({ status: 500 });
  expect(await send('/named', FOLLOW)).toEqual(failure(/^circuit breaker open for localhost/));
  expect(onResult.mock.calls.map(([{ domain, status }]) => `${domain} ${status}`)).toEqual([
    '127.0.0.1 302',
    'localhost 500',
    '127.0.0.1 302',
    'localhost error',
  ]);
});

test('where a chain ends', async () => {
  const { send } = start();
  expect(await send('/loop', { maxRedirects: 2 })).toEqual({ error: 'more than 2 redirects' });
  expect(home.seen).toHaveLength(3);
  expect(await send('/status/302', FOLLOW)).toMatchObject({ status: 302 });
  expect((await send('/accent', FOLLOW)).url).toBe(`${home.url}/gr%C3%B6%C3%9Fe?a=%C3%A9`);
  expect(await send('/login', FOLLOW)).toEqual(failure(/holds credentials/));
  expect(await send('/ftp', FOLLOW)).toEqual(failure(/^HTTPS required/));
  expect(await send('/broken', FOLLOW)).toEqual(failure(/invalid URL/));
  expect(away.seen).toEqual([]);

  const secure = { url: new URL('https://localhost/'), method: 'GET', headers: [], body: '' };
  expect(() => redirected(secure, 302, 'http://localhost/')).toThrow('HTTPS required');
});

test('the hops share one timeout, which a wait for a turn does not use up', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const after = (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));
  const transport = {
    exchange: vi.fn(() => after(400, { status: 302, headers: ['location', '/'], body: '' })),
    close: async () => undefined,
  };
  const patience = { wait: () => after(5000, true) };
  const { send } = start({ plugin_request_rate_limit: 1 }, { transport });
  const answer = send('/', { ...FOLLOW, timeoutMs: 1000, patience });
  await vi.advanceTimersByTimeAsync(20_000);
  expect(await answer).toEqual({ ...failure(/timeout after 1000 ms/), waitedMs: 10_000 });
  expect(transport.exchange).toHaveBeenCalledTimes(3);
});

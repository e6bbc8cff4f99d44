// Every connection here is to loopback, on a port of the test's own servers.
import { once } from 'node:events';
import { connect } from 'node:net';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startProxy } from '../support/proxy.js';
import { startUpstream } from '../support/upstream.js';
import { failure, startSender } from './sender.js';

const FROZEN = `
  const { parentPort, workerData: { host, port, flag } } = require('node:worker_threads');
  const server = require('node:http').createServer((_, res) => res.end(host));
  server.listen({ host, port, backlog: 1 }, () => {
    parentPort.postMessage(server.address().port);
    Atomics.wait(flag, 0, 0);
  });`;

/** A server whose queue is full, so that Linux answers no handshake until it is thawed. */
async function frozenServer(host, wantedPort = 0) {
  const flag = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(FROZEN, { eval: true, workerData: { host, port: wantedPort, flag } });
  const [port] = await once(worker, 'message');
  const queued = [connect(port, host), connect(port, host)];
  await Promise.all(queued.map((socket) => once(socket, 'connect')));
  onTestFinished(async () => {
    for (const socket of queued) socket.destroy();
    await worker.terminate();
  });
  return { port, thaw: () => (Atomics.store(flag, 0, 1), Atomics.notify(flag, 0)) };
}

describe.runIf(process.platform === 'linux')('a host with two addresses', () => {
  async function answerWith(thawing) {
    const first = await frozenServer('127.0.0.1');
    const second = await frozenServer('127.0.0.2', first.port);
    const resolve = async () => (thawing(first, second), ['127.0.0.1', '127.0.0.2']);
    return startSender(`http://localhost:${first.port}`, {}, { resolve }).send('/');
  }

  test('is reached when its handshake takes longer than 250 ms', async () => {
    expect(await answerWith((first) => setTimeout(first.thaw, 400))).toMatchObject({
      body: '127.0.0.1',
    });
  });

  test('is reached at the second when the first never answers', async () => {
    expect(await answerWith((_, second) => second.thaw())).toMatchObject({ body: '127.0.0.2' });
  });
});

describe('through a proxy', () => {
  async function start(credentials, options) {
    const upstream = await startUpstream();
    const proxy = await startProxy([upstream.port], { login: 'me:p@ss%' });
    onTestFinished(() => Promise.all([upstream.close(), proxy.close()]));
    const keys = { plugin_request_proxy: `http://${credentials}@${proxy.host}` };
    const target = `localhost:${upstream.port}`;
    return { upstream, proxy, target, ...startSender(`http://${target}`, keys, options) };
  }

  test('a request goes by name, and only the proxy sees its password', async () => {
    const { send, proxy, upstream, target } = await start('me:p%40ss%');
    expect(await send('/', { method: 'PUT', body: 'hi' })).toMatchObject({ body: 'hi' });
    expect(proxy.seen).toEqual([target]);
    expect(upstream.seen[0].headers).not.toHaveProperty('proxy-authorization');
  });

  test('its failures say what to check, and show nothing of its URL', async () => {
    const { send, proxy, target } = await start('me:secret');
    expect(await send('/')).toEqual({
      error: `request failed: the proxy answered 407 when asked for ${target}; check the user and password in plugin_request_proxy`,
    });
    proxy.server.removeAllListeners('connect').on('connect', (_, socket) => socket.destroy());
    expect(await send('/')).toEqual({
      error: 'request failed: no connection to the proxy (ECONNRESET); see plugin_request_proxy',
    });
  });

  test('what the address rule refuses is not asked for, and an unknown name only over HTTPS', async () => {
    const resolve = async (host) => {
      if (host === 'localhost') return ['no address at all'];
      throw new Error('no such name');
    };
    const { send, proxy } = await start('me:p%40ss%', { resolve });
    expect(await send('/', { origin: 'https://localhost' })).toEqual(failure(/^blocked address/));
    expect(await send('/', { origin: 'http://unknown.test' })).toEqual(failure(/no such name/));
    expect(proxy.seen).toEqual([]);
    expect(await send('/', { origin: 'https://unknown.test' })).toEqual(failure(/answered 403/));
    expect(proxy.seen).toEqual(['unknown.test:443']);
  });
});

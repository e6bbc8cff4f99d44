import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Outflow } from '../../src/io/outflow.js';
import { atEnd, startCms } from '../support/cms.js';
import { startHost } from '../support/host.js';
import { inDatabase } from '../support/tokens.js';

const MIB = 2 ** 20;

/** Sends `count` requests at once, and reads nothing until it is told to. */
function client({ url, token }, path, count = 1) {
  const socket = connect(new URL(url).port, '127.0.0.1').on('error', () => undefined);
  atEnd(() => void socket.destroy());
  const request = (last) =>
    `GET ${path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer ${token}\r\n${last ? 'Connection: close\r\n' : ''}\r\n`;
  socket.write(request(false).repeat(count - 1) + request(true));
  const closed = new Promise((resolve) => socket.on('close', resolve));
  return {
    socket,
    begun: once(socket, 'readable'),
    /** Resolves to how many bytes were still to come. */
    async rest() {
      let bytes = 0;
      socket.on('data', (chunk) => (bytes += chunk.length)).resume();
      await closed;
      return bytes;
    },
  };
}

/** A server that answers `/N` with N KiB, and keeps the status of each reply and its connection. */
async function serverWith(limits) {
  const outflow = new Outflow(limits);
  const [statuses, sockets] = [[], new Set()];
  const server = createServer((req, res) => {
    const body = Buffer.alloc(Number(req.url.slice(1)) * 1024);
    const sent = outflow.send(res, 200, { 'Content-Length': body.length }, body);
    if (!sent) outflow.send(res, 503, {}, '');
    statuses.push(sent ? 200 : 503);
    sockets.add(req.socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  const open = () => [...sockets].map(({ destroyed }) => !destroyed);
  return { url: `http://127.0.0.1:${server.address().port}`, statuses, open };
}

test('a send that makes no progress is cut off, pipelined or not, and a slow one is not', async () => {
  const server = await serverWith({ maxBytes: 256 * MIB, stallMs: 1500 });
  const slow = client(server, '/16384');
  await slow.begun;
  let taken = 0;
  const sipping = setInterval(() => (taken += slow.socket.read()?.length ?? 0), 100);
  await Promise.all([client(server, '/16384').begun, client(server, '/32', 500).begun]);
  await expect.poll(server.open).toEqual([true, false, false]);
  clearInterval(sipping);
  expect(taken + (await slow.rest())).toBeGreaterThan(16 * MIB);
});

test('one connection cannot take all the room by pipelining', async () => {
  const server = await serverWith({ maxBytes: 64 * MIB, stallMs: 60_000 });
  await client(server, '/9000', 10).begun;
  expect(server.statuses).toEqual([200, 200, ...Array(8).fill(503)]);
  expect(await client(server, '/9000').rest()).toBeGreaterThan(9000 * 1024);
});

async function embeddedRoute() {
  const big = `http.handle("GET", "/", function() return {body = ("x"):rep(30 * 2^20)} end)`;
  const limits = { plugin_max_response_body: 32 * MIB, plugin_max_memory_mb: 512 };
  return [await startHost({ big }, limits), '/api/v1/plugins/big/'];
}

async function contentList() {
  const cms = await startCms();
  await inDatabase(cms, (db) =>
    db.execute(
      `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30)
       INSERT INTO content_data (content_data_id, body) SELECT 'Z' || i, ? FROM n`,
      ['x'.repeat(MIB)],
    ),
  );
  return [cms, '/api/v1/contentdata'];
}

test.each([
  ['an embedded plugin route', embeddedRoute],
  ['the content API', contentList],
])(
  'stalled readers of %s give up their room to a healthy one',
  async (_, start) => {
    const [server, path] = await start();
    const stalled = [];
    while (stalled.length < 8) await stalled[stalled.push(client(server, path)) - 1].begun;
    await sleep(300);
    expect(await client(server, path).rest()).toBeGreaterThan(30 * MIB);
    // One is cut off to make room: the oldest, unless it was still seen to move.
    for (const one of stalled) if ((await one.rest()) < 30 * MIB) return;
    expect.unreachable('no stalled reader was cut off');
  },
  120_000,
);

test('pipelined content requests are answered in order', async () => {
  const cms = await startCms();
  const { socket } = client(cms, '/api/v1/health', 3);
  expect((await socket.toArray()).join('').match(/HTTP\/1.1 200/g)).toHaveLength(3);
});

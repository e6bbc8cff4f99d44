import { once } from 'node:events';
import { createServer, request as httpRequest, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { duplexPair } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { ROUTES_PREFIX } from '../../http/plugin-routes.js';
import type { TestActions } from '../../protocol/testing.js';
import { lowerCaseNames } from '../mock-network.js';
import type { Rig } from '../rig.js';

/** Room for the most that a route may send. */
const MAX_RESPONSE_HEADER_BYTES = 128 * 1024;

/** Speaks HTTP to the handler that a host mounts, over a connection that exists only in memory. */
export async function request(
  { runtime, plugin, users }: Rig,
  { method, path, role, headers, body }: TestActions['request'][0],
): Promise<TestActions['request'][1]> {
  if (!path.startsWith('/'))
    throw new Error(`path must start with "/", as in ${ROUTES_PREFIX}${plugin.name}/items`);
  const whole = path.startsWith(ROUTES_PREFIX) ? path : ROUTES_PREFIX + plugin.name + path;
  const [near, far] = duplexPair();
  Object.assign(far, { remoteAddress: '127.0.0.1' });
  if (role !== 'none') users.set(far, { id: `test-${role}`, name: role, role });
  createServer((req, res) => runtime.routes.handler(req, res, () => res.writeHead(404).end())).emit(
    'connection',
    far,
  );
  try {
    const sending = httpRequest({
      createConnection: () => near as Socket,
      method,
      path: whole.replace(/[^!-~]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex')}`),
      maxHeaderSize: MAX_RESPONSE_HEADER_BYTES,
    });
    if (body !== '') sending.setHeader('Content-Type', 'application/json');
    for (let at = 0; at < headers.length; at += 2)
      sending.setHeader(headers[at] ?? '', headers[at + 1] ?? '');
    if (body !== '') sending.setHeader('Content-Length', body.length);
    sending.on('error', () => undefined).end(Buffer.from(body, 'latin1'));
    const [response] = (await once(sending, 'response')) as [IncomingMessage];
    return {
      status: response.statusCode ?? 0,
      headers: lowerCaseNames(response.rawHeaders),
      body: (await buffer(response)).toString('latin1'),
    };
  } finally {
    near.destroy();
    far.destroy();
  }
}

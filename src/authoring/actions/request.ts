import { once } from 'node:events';
import { createServer, request as httpRequest, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { duplexPair } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { ROUTES_PREFIX } from '../../http/plugin-routes.js';
import { RoutesHandler } from '../../http/routes-handler.js';
import { toText } from '../../protocol/bytes.js';
import { percentDecode } from '../../protocol/route-pattern.js';
import type { TestActions, TestForm, TestRequest } from '../../protocol/testing.js';
import { lowerCaseNames } from '../mock-network.js';
import type { Rig } from '../rig.js';

/** Room for the most that a route may send. */
const MAX_RESPONSE_HEADER_BYTES = 128 * 1024;

/** Speaks HTTP to the handler that a host mounts, over a connection that exists only in memory. */
export async function request(
  { runtime, plugin, users }: Rig,
  given: TestRequest,
): Promise<TestActions['request'][1]> {
  const { method, path, sitePath, role, headers, form } = given;
  const { type, body } = form
    ? await encodeForm(form)
    : { type: 'application/json', body: given.body };
  if (!path.startsWith('/'))
    throw new Error(`path must start with "/", as in ${ROUTES_PREFIX}${plugin.name}/items`);
  const whole = path.startsWith(ROUTES_PREFIX) ? path : ROUTES_PREFIX + plugin.name + path;
  const [near, far] = duplexPair();
  Object.assign(far, { remoteAddress: '127.0.0.1' });
  if (role !== 'none') users.set(far, { id: `test-${role}`, name: role, role });
  const [route = ''] = whole.split('?', 1);
  const target = toText(percentDecode(route.slice(ROUTES_PREFIX.length)));
  const paths = sitePath === undefined ? {} : { [toText(percentDecode(sitePath))]: target };
  const url = (sitePath ?? route) + whole.slice(route.length);
  const config = { ...runtime.config, plugin_paths: paths };
  const { handle } = new RoutesHandler({
    config,
    logger: runtime.logger,
    routes: () => runtime.routes,
  });
  createServer((req, res) => handle(req, res, () => res.writeHead(404).end())).emit(
    'connection',
    far,
  );
  try {
    const sending = httpRequest({
      createConnection: () => near as Socket,
      method,
      path: url.replace(/[^!-~]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex')}`),
      maxHeaderSize: MAX_RESPONSE_HEADER_BYTES,
    });
    if (body !== '') sending.setHeader('Content-Type', type);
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

/** As a browser would. */
async function encodeForm({ fields, files }: TestForm): Promise<{ type: string; body: string }> {
  const form = files ? new FormData() : new URLSearchParams();
  for (const [name, value] of fields) form.append(toText(name), toText(value));
  if (form instanceof FormData)
    for (const [name, { filename, type, body }] of files ?? [])
      form.append(
        toText(name),
        new Blob([Buffer.from(body, 'latin1')], { type }),
        toText(filename),
      );
  const encoded = new Response(form);
  return {
    type: encoded.headers.get('content-type') ?? '',
    body: Buffer.from(await encoded.arrayBuffer()).toString('latin1'),
  };
}

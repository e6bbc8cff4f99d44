import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export type Upstream = Awaited<ReturnType<typeof startUpstream>>;

/**
 * A server on loopback for plugins to call. It records each request, and answers
 * `/status/N`, `/bytes/N`, `/redirect`, `/held` (not until `release`) and any path in `routes`.
 * Any other path echoes the body.
 */
export async function startUpstream(routes: Record<string, RequestListener> = {}, tls?) {
  const seen = [];
  const held = [];
  const answer = async (req, res) => {
    const body = await buffer(req).catch(() => Buffer.alloc(0));
    seen.push({ method: req.method, url: req.url, headers: req.headers, body });
    const [, name, number] = req.url.split(/[/?]/);
    if (routes[req.url]) routes[req.url](req, res);
    else if (name === 'status') res.writeHead(Number(number)).end();
    else if (name === 'bytes') res.end('x'.repeat(Number(number)));
    else if (name === 'redirect') res.writeHead(302, { location: '/status/200' }).end();
    else if (name === 'held') held.push(res);
    else res.end(body);
  };
  const server = tls ? createTlsServer(tls, answer) : createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    port,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`,
    seen,
    held,
    release: () => held.splice(0).forEach((res) => res.end('released')),
    async close() {
      server.closeAllConnections();
      await new Promise((done) => server.close(done));
    },
  };
}

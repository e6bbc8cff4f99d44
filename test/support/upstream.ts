import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export type Upstream = Awaited<ReturnType<typeof startUpstream>>;

/**
 * A server on loopback for plugins to call. It records each request, and answers
 * `/status/N`, `/bytes/N`, `/redirect`, `/held` (not until `release`) and any path in `routes`.
 */
export async function startUpstream(routes: Record<string, RequestListener> = {}) {
  const seen = [];
  const held = [];
  const server = createServer(async (req, res) => {
    const body = await buffer(req).catch(() => Buffer.alloc(0));
    seen.push({ method: req.method, url: req.url, headers: req.headers, body });
    const [, name, number] = req.url.split(/[/?]/);
    if (routes[req.url]) routes[req.url](req, res);
    else if (name === 'status') res.writeHead(Number(number)).end();
    else if (name === 'bytes') res.end('x'.repeat(Number(number)));
    else if (name === 'redirect') res.writeHead(302, { location: '/status/200' }).end();
    else if (name === 'held') held.push(res);
    else res.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    seen,
    held,
    release: () => held.splice(0).forEach((res) => res.end('released')),
    async close() {
      server.closeAllConnections();
      await new Promise((done) => server.close(done));
    },
  };
}

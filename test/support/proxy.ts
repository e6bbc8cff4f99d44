import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect, type AddressInfo } from 'node:net';

/**
 * A proxy on loopback that records each CONNECT. Whatever the host that is asked for, it connects
 * only to loopback, and only to one of `ports`. With `login` it wants that `user:password`.
 */
export async function startProxy(ports: number[], { login = '', tls = undefined } = {}) {
  const seen = [];
  const sockets = new Set();
  const server = tls ? createTlsServer(tls) : createServer();
  server.on('connect', (req, client) => {
    sockets.add(client.on('error', () => undefined));
    seen.push(req.url);
    const port = Number(req.url.split(':').at(-1));
    if (login && req.headers['proxy-authorization'] !== `Basic ${btoa(login)}`)
      return client.end('HTTP/1.1 407 Who are you\r\n\r\n');
    if (!ports.includes(port)) return client.end('HTTP/1.1 403 No\r\n\r\n');
    const far = connect(port, '127.0.0.1', () => {
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client.pipe(far).pipe(client);
    });
    sockets.add(far.on('error', () => client.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    host: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    server,
    seen,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((done) => server.close(done));
    },
  };
}

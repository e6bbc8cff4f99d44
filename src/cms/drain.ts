import { once } from 'node:events';
import type { Server } from 'node:http';
import type { Socket } from 'node:net';

const SWEEP_MS = 25;

/** Returns the function that closes `server` once its requests are answered, or after `limitMs`. */
export function drainer(server: Server): (limitMs: number) => Promise<void> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) =>
    sockets.add(socket.on('close', () => sockets.delete(socket))),
  );

  return async (limitMs) => {
    const sweep = setInterval(() => {
      server.closeIdleConnections();
      // To Node, a connection that has never sent anything is not idle.
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    }, SWEEP_MS);
    const limit = setTimeout(() => server.closeAllConnections(), limitMs);
    await once(server.close(), 'close');
    clearInterval(sweep);
    clearTimeout(limit);
  };
}

import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';

const TABLES = ['/proc/self/net/tcp', '/proc/self/net/tcp6'];
/** The local port, the remote port, and the bytes not yet acknowledged. */
const ROW = /^ *\d+: \w+:(\w+) \w+:(\w+) \w+ (\w+):/gm;

/**
 * How many bytes the kernel still holds for each socket. It buffers megabytes and asks for more
 * only when a third has gone, so this is the one way to see a slow client move. Only Linux tells;
 * elsewhere every answer is 0.
 */
export async function sendQueues(): Promise<(socket: Socket) => number> {
  const queues = new Map<string, number>();
  for (const table of TABLES) {
    const text = await readFile(table, 'latin1').catch(() => '');
    for (const [, local = '', remote = '', bytes = ''] of text.matchAll(ROW)) {
      // Clients at different addresses may share both ports.
      const ports = `${parseInt(local, 16)} ${parseInt(remote, 16)}`;
      queues.set(ports, (queues.get(ports) ?? 0) + parseInt(bytes, 16));
    }
  }
  return ({ localPort, remotePort }) => queues.get(`${localPort} ${remotePort}`) ?? 0;
}

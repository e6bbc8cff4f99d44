import type { ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import type { UiSession } from '../../pool/ui-session.js';
import type { Ended, Opened } from '../ui-wire.js';

const WATCH_MS = 200;
/** Blank lines keep proxies from closing a quiet stream. */
const HEARTBEAT_MS = 15_000;

/** Ties the session to the response, so that whichever ends first ends the other. */
export async function stream(
  res: ServerResponse,
  session: UiSession,
  start: () => Promise<Opened>,
): Promise<void> {
  const dropped = (): void => void session.close({ type: 'quit' });
  const socket: (Socket & { server?: Server }) | null = res.socket;
  if (!socket || socket.destroyed) return dropped();
  res.on('close', dropped);
  res.writeHead(200, {
    'Content-Type': 'application/x-ndjson; charset=utf-8',
    'Cache-Control': 'no-store, no-transform',
    'X-Content-Type-Options': 'nosniff',
    'X-Accel-Buffering': 'no',
    Connection: 'close',
  });
  // A closing HTTP server waits for its responses, and has no event to say that it has begun to.
  const wasListening = socket.server?.listening;
  const watch = setInterval(() => {
    if (wasListening && !socket.server?.listening)
      session.close({ type: 'error', message: 'the server is shutting down' });
  }, WATCH_MS);
  res.write(`${JSON.stringify(await start())}\n`);
  const heartbeat = setInterval(() => res.write('\n'), HEARTBEAT_MS);
  void session.ended.then((end) => {
    clearInterval(watch);
    clearInterval(heartbeat);
    res.end(`${JSON.stringify({ end } satisfies Ended)}\n`);
  });
}

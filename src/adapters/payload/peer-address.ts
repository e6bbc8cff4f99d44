// Payload's request has no address, and its headers say what the client likes: Next.js sets
// `X-Forwarded-For` only if the client has not. So the address is taken where Node accepts the
// request, and follows the work that is done for it.
import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

const peer = new AsyncLocalStorage<string | undefined>();
let isWatching = false;

export function watchPeers(): void {
  if (isWatching) return;
  isWatching = true;
  subscribe('http.server.request.start', (message) =>
    peer.enterWith((message as { socket: Socket }).socket.remoteAddress),
  );
}

/** Empty for a request that began before `watchPeers`, or did not come through Node's HTTP/1 server. */
export function peerAddress(): string {
  return peer.getStore() ?? '';
}

import { ServerResponse } from 'node:http';
import type { Handler } from '../plugin-routes.js';
import { addressOf, FetchedRequest, type Client } from './incoming.js';
import { ResponseSocket } from './response-socket.js';

/**
 * Offers a Fetch request to each of Node's `handlers` in turn, so that both kinds of host get the
 * same checks and limits. Resolves once the head is written, or to undefined if all passed it on.
 */
export function serveFetch(
  handlers: readonly Handler[],
  request: Request,
  client: Client,
): Promise<Response | undefined> {
  return new Promise((resolve, reject) => {
    const socket = new ResponseSocket(addressOf(client), resolve, request.method);
    const req = new FetchedRequest(request, client.user, socket);
    const res = new ServerResponse(req);
    // The host frames the body and dates the response.
    res.useChunkedEncodingByDefault = false;
    res.sendDate = false;
    res.assignSocket(req.socket);
    res.on('finish', () => socket.end());
    socket.on('drain', () => res.emit('drain'));

    const offer = (at: number, error?: unknown): void => {
      const handler = error ? undefined : handlers[at];
      if (handler) return handler(req, res, (failure) => offer(at + 1, failure));
      if (error) reject(error);
      else resolve(undefined);
      socket.destroy();
    };
    offer(0);
    if (socket.destroyed) return;

    const { signal } = request;
    const hangUp = (): void => {
      req.destroy();
      socket.destroy();
    };
    if (signal.aborted) return hangUp();
    signal.addEventListener('abort', hangUp);
    socket.on('close', () => signal.removeEventListener('abort', hangUp));
  });
}

import { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { User } from '../../protocol/calls.js';
import type { Authenticate } from '../plugin-routes.js';
import { ResponseSocket } from './response-socket.js';

/** What a Fetch `Request` does not say of its sender. */
export interface Client {
  /** The address of whoever connected. If that is a trusted proxy, `X-Forwarded-For` is read as usual. */
  readonly clientIp: string;
  /** Who is signed in; null is nobody. Omitted: `authenticate` is asked. */
  readonly user?: User | null;
}

/** A Fetch `Request` as Node's handlers know one. Its body is touched only when they read. */
export class FetchedRequest extends IncomingMessage {
  readonly givenUser: Client['user'];
  readonly #request: Request;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;

  constructor(request: Request, user: Client['user'], socket: ResponseSocket) {
    // Node's HTTP classes take any duplex stream.
    super(socket as unknown as Socket);
    const { pathname, search, host } = new URL(request.url);
    this.#request = request;
    this.givenUser = user;
    this.method = request.method;
    this.url = pathname + search;
    this.rawHeaders = [...request.headers].flat();
    this.headers = { host, ...Object.fromEntries(request.headers) };
    // HTTP/2 and requests made in code have a body with neither header.
    const isFramed = 'content-length' in this.headers || 'transfer-encoding' in this.headers;
    if (!isFramed && request.method !== 'GET' && request.body)
      this.headers['transfer-encoding'] = 'chunked';
  }

  override _read(size: number): void {
    // Until it has been called, the stream does not ask for a second chunk.
    super._read(size);
    this.#next().then(
      (chunk) => {
        this.complete = chunk === null;
        if (chunk?.length === 0) this._read(size);
        else this.push(chunk);
      },
      () => this.destroy(),
    );
  }

  /**
   * The answer can still go out. The body is left as it is, because a host that saw it cancelled
   * would close the connection under that answer.
   */
  override _destroy(_error: Error | null, done: () => void): void {
    done();
  }

  async #next(): Promise<Uint8Array | null> {
    if (!this.#reader && this.#request.bodyUsed) throw new Error('the host has read the body');
    this.#reader ??= this.#request.body?.getReader();
    return (await this.#reader?.read())?.value ?? null;
  }
}

/** For a request that is only looked at, and which the host answers. */
export function asNodeRequest(
  request: IncomingMessage | Request,
  client: Partial<Client>,
): IncomingMessage {
  if ('rawHeaders' in request) return request;
  return new FetchedRequest(request, client.user, new ResponseSocket(addressOf(client)));
}

/** Asks `authenticate` only if the host has not said who sent the request. */
export function signedIn(authenticate: Authenticate): Authenticate {
  return (req) =>
    req instanceof FetchedRequest && req.givenUser !== undefined
      ? req.givenUser
      : authenticate(req);
}

export function addressOf(client: Partial<Client> | undefined): string {
  if (typeof client?.clientIp === 'string') return client.clientIp;
  throw new TypeError(
    'a Fetch request needs clientIp, the address of its sender, since the rate limit counts by it',
  );
}

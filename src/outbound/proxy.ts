import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { connect as connectTls } from 'node:tls';
import { literalAddress, type Resolver } from './address-rule.js';
import { dial } from './dial.js';

/** `plugin_request_proxy`. Its errors reach plugins and logs, so they show nothing of its URL. */
export class RequestProxy {
  readonly #url: URL;
  readonly #resolve: Resolver;
  readonly #credentials: Readonly<Record<string, string>>;

  constructor(url: string, resolve: Resolver) {
    this.#url = new URL(url);
    this.#resolve = resolve;
    const { username, password } = this.#url;
    const token = Buffer.from(unescape(`${username}:${password}`)).toString('base64');
    this.#credentials = username || password ? { 'Proxy-Authorization': `Basic ${token}` } : {};
  }

  /** A connection to `host:port` that the proxy passes on as it is. */
  async tunnel(target: string, signal: AbortSignal): Promise<Socket> {
    const { socket, status } = await this.#ask(target, signal).catch((error: unknown) => {
      const { code = 'no answer' } = error as { code?: string };
      throw new Error(`no connection to the proxy (${code}); see plugin_request_proxy`);
    });
    if (status >= 200 && status < 300) return socket;
    socket.destroy();
    const advice = status === 407 ? '; check the user and password in plugin_request_proxy' : '';
    throw new Error(`the proxy answered ${status} when asked for ${target}${advice}`);
  }

  async #ask(target: string, signal: AbortSignal): Promise<{ socket: Socket; status: number }> {
    const socket = await this.#connect(signal);
    const asking = request({
      method: 'CONNECT',
      path: target,
      headers: { Host: target, ...this.#credentials },
      createConnection: () => socket,
      signal,
    });
    const [answer] = (await once(asking.end(), 'connect')) as [IncomingMessage];
    return { socket, status: answer.statusCode ?? 0 };
  }

  /** The operator chose it, so the address rule does not apply. */
  async #connect(signal: AbortSignal): Promise<Socket> {
    const { protocol, hostname, port } = this.#url;
    const [secure, literal] = [protocol === 'https:', literalAddress(hostname)];
    const addresses = literal ? [literal] : await this.#resolve(hostname);
    const socket = await dial(addresses, Number(port || (secure ? 443 : 80)), signal);
    if (!secure) return socket;
    const name = literal ? { host: literal } : { servername: hostname };
    // Whoever uses the tunnel hears of its end. Until then, an error must not go unheard.
    return connectTls({ socket, ...name }).on('error', () => undefined);
  }
}

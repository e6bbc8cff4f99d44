import { isIPv6, type Socket } from 'node:net';
import { Agent, buildConnector } from 'undici';
import type { Config } from '../config/schema.js';
import { within } from '../pool/within.js';
import type { RequestAnswer } from '../protocol/asks.js';
import type { Bytes } from '../protocol/bytes.js';
import { allowedAddresses, Refused, type Resolver } from './address-rule.js';
import { dial } from './dial.js';
import { RequestProxy } from './proxy.js';

const MAX_RESPONSE_HEADER_BYTES = 64 * 1024;
const PROXIED_LOOKUP_MS = 2000;

export type Reply = Extract<RequestAnswer, { status: number }>;

export interface Message {
  readonly url: URL;
  readonly method: string;
  readonly headers: string[];
  readonly body: Bytes;
}

/** Connections to addresses that the address rule allows, and to no others but the proxy's. */
export class Transport {
  readonly #config: Config;
  readonly #resolve: Resolver;
  readonly #proxy: RequestProxy | undefined;
  readonly #agent: Agent;
  readonly #startTls: buildConnector.connector;
  /** The connections that are still being made. */
  readonly #attempts = new Set<AbortController>();

  constructor(config: Config, resolve: Resolver) {
    this.#config = config;
    this.#resolve = resolve;
    const proxy = config.plugin_request_proxy;
    this.#proxy = proxy === '' ? undefined : new RequestProxy(proxy, resolve);
    this.#startTls = buildConnector({ timeout: config.plugin_request_timeout * 1000 });
    this.#agent = new Agent({
      connect: (target, done) => {
        this.#connect(target).then(
          (socket) => done(null, socket),
          (error: Error) => done(error, null),
        );
      },
      maxHeaderSize: MAX_RESPONSE_HEADER_BYTES,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
  }

  /** One request and its whole response. No redirect is followed. */
  async exchange({ url, method, headers, body }: Message, signal: AbortSignal): Promise<Reply> {
    const response = await this.#agent.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method,
      headers,
      body: Buffer.from(body, 'latin1'),
      signal,
    });
    return {
      status: response.statusCode,
      headers: Object.entries(response.headers).flatMap(([name, values]) => [
        name,
        (name === 'content-encoding' ? [values].flat().join(', ') : [values].flat()[0]) ?? '',
      ]),
      body: await this.#read(response.body),
    };
  }

  async close(): Promise<void> {
    for (const attempt of this.#attempts) attempt.abort();
    await this.#agent.destroy();
  }

  async #read(body: AsyncIterable<Buffer>): Promise<Bytes> {
    const limit = this.#config.plugin_request_max_response;
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body) {
      size += chunk.length;
      if (size > limit) {
        throw new Refused(`response body exceeds ${limit} bytes (plugin_request_max_response)`);
      }
      chunks.push(chunk);
    }
    return Buffer.concat(chunks).toString('latin1');
  }

  async #connect(target: buildConnector.Options): Promise<Socket> {
    const attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(), this.#config.plugin_request_timeout * 1000);
    this.#attempts.add(attempt);
    try {
      const socket = await this.#reach(target, attempt.signal);
      if (target.protocol !== 'https:') return socket;
      attempt.signal.addEventListener('abort', () => socket.destroy());
      return await new Promise((resolve, reject) => {
        this.#startTls({ ...target, httpSocket: socket }, (error, secured) =>
          error ? reject(error) : resolve(secured),
        );
      });
    } finally {
      clearTimeout(timer);
      this.#attempts.delete(attempt);
    }
  }

  async #reach(target: buildConnector.Options, signal: AbortSignal): Promise<Socket> {
    const secure = target.protocol === 'https:';
    const host = isIPv6(target.hostname) ? `[${target.hostname}]` : target.hostname;
    const port = Number(target.port || (secure ? 443 : 80));
    const policy = { secure, allowLocal: this.#config.plugin_request_allow_local };
    const checked = allowedAddresses(host, policy, this.#resolve);
    // The socket connects to what was checked, so DNS cannot answer twice.
    if (!this.#proxy) return dial(await checked, port, signal);
    await (secure ? unlessUnknown(checked) : checked);
    return this.#proxy.tunnel(`${host}:${port}`, signal);
  }
}

/** A machine behind a proxy may have no DNS for the outside. Then the name is left to the proxy. */
async function unlessUnknown(check: Promise<unknown>): Promise<void> {
  await within(PROXIED_LOOKUP_MS, check, undefined).catch((error: unknown) => {
    if (error instanceof Refused) throw error;
  });
}

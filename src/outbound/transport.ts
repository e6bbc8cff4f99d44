import { isIP, type LookupFunction } from 'node:net';
import { Agent } from 'undici';
import type { Config } from '../config/schema.js';
import type { RequestAnswer } from '../protocol/asks.js';
import type { Bytes } from '../protocol/bytes.js';
import { allowedAddresses, literalAddress, Refused, type Resolver } from './address-rule.js';

const MAX_RESPONSE_HEADER_BYTES = 64 * 1024;

export type Reply = Extract<RequestAnswer, { status: number }>;

export interface Message {
  readonly url: URL;
  readonly method: string;
  readonly headers: string[];
  readonly body: Bytes;
}

/** Connections to addresses that the address rule allows, and to no others. */
export class Transport {
  readonly #config: Config;
  readonly #resolve: Resolver;
  readonly #tls: Agent;
  readonly #plain: Agent;

  constructor(config: Config, resolve: Resolver) {
    this.#config = config;
    this.#resolve = resolve;
    this.#tls = this.#agent(true);
    this.#plain = this.#agent(false);
  }

  /** One request and its whole response. No redirect is followed. */
  async exchange({ url, method, headers, body }: Message, signal: AbortSignal): Promise<Reply> {
    const secure = url.protocol === 'https:';
    // A socket calls `lookup` for names only.
    if (literalAddress(url.hostname)) await this.#addresses(url.hostname, secure);
    const response = await (secure ? this.#tls : this.#plain).request({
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
        [values].flat()[0] ?? '',
      ]),
      body: await this.#read(response.body),
    };
  }

  async close(): Promise<void> {
    await Promise.all([this.#tls.destroy(), this.#plain.destroy()]);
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

  #agent(secure: boolean): Agent {
    // The socket connects to what this returns, so DNS cannot answer twice.
    const lookup: LookupFunction = (host, _options, done) => {
      this.#addresses(host, secure).then(
        (addresses) =>
          done(
            null,
            addresses.map((address) => ({ address, family: isIP(address) })),
          ),
        (error: Error) => done(error, []),
      );
    };
    return new Agent({
      // `autoSelectFamily` makes the socket ask for all addresses, and try each in turn.
      connect: {
        lookup,
        autoSelectFamily: true,
        timeout: this.#config.plugin_request_timeout * 1000,
      },
      maxHeaderSize: MAX_RESPONSE_HEADER_BYTES,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
  }

  #addresses(host: string, secure: boolean): Promise<readonly string[]> {
    const allowLocal = this.#config.plugin_request_allow_local;
    return allowedAddresses(host, { secure, allowLocal }, this.#resolve);
  }
}

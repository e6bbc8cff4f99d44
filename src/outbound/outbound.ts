import { lookup } from 'node:dns/promises';
import type { Verdict } from '../breaker/circuit-breaker.js';
import type { Config } from '../config/schema.js';
import type { Patience } from '../pool/patience.js';
import type { RequestAnswer, RequestAsk } from '../protocol/asks.js';
import { HTTPS_REQUIRED, Refused, type Resolver } from './address-rule.js';
import { Gate, type Sender } from './gate.js';
import { outboundHeaders } from './headers.js';
import type { Message, Reply, Transport } from './transport.js';

export interface OutboundResult {
  readonly plugin: string;
  readonly domain: string;
  readonly method: string;
  readonly status: number | 'error';
  readonly ms: number;
}

type Carrier = Pick<Transport, 'exchange' | 'close'>;

export interface OutboundOptions {
  /** Takes the place of the network. */
  readonly transport?: Carrier;
  /** A request that would wait for a rate limit or a breaker goes at once, and counts toward neither. */
  readonly skipWaits?: boolean;
  /** Omitted: the system's resolver. */
  readonly resolve?: Resolver;
  /** For approved domains only, so that a plugin cannot invent metric labels. */
  readonly onResult?: (event: OutboundResult) => void;
  readonly onTrip?: (plugin: string, domain: string) => void;
}

/** Sends the HTTP requests of all plugins, within their approvals and limits. */
export class Outbound {
  readonly #config: Config;
  readonly #options: OutboundOptions;
  readonly #gate: Gate;
  #transport: Promise<Carrier> | undefined;
  #closed = false;

  constructor(config: Config, options: OutboundOptions = {}) {
    this.#config = config;
    this.#options = options;
    this.#transport = options.transport && Promise.resolve(options.transport);
    this.#gate = new Gate(config);
  }

  /** Never rejects: every failure is an `{error}` for the plugin. With `patience` it waits for its turn. */
  async send(
    plugin: string,
    isApproved: (domain: string) => boolean,
    ask: RequestAsk,
    patience?: Patience,
  ): Promise<RequestAnswer> {
    try {
      const url = new URL(ask.url);
      const mayBeLocal = url.protocol === 'http:' && this.#config.plugin_request_allow_local;
      if (url.protocol !== 'https:' && !mayBeLocal) return { error: HTTPS_REQUIRED };
      const domain = url.hostname;
      if (!isApproved(domain)) return { error: notApproved(domain) };

      const askedAt = performance.now();
      let sentAt: number | undefined;
      const sending = {
        plugin,
        domain,
        isApproved,
        patience,
        sent: () => (sentAt = performance.now()),
      };
      const answer = await this.#sendApproved(sending, url, ask).catch(describe);
      const status = 'status' in answer ? answer.status : 'error';
      const ms = sentAt === undefined ? 0 : performance.now() - sentAt;
      if (!('endsCall' in answer))
        this.#options.onResult?.({ plugin, domain, method: ask.method, status, ms });
      return patience ? { ...answer, waitedMs: performance.now() - askedAt - ms } : answer;
    } catch (error) {
      return describe(error);
    }
  }

  /** Closes the plugin's breakers. Its rate limits stand. */
  reset(plugin: string): void {
    this.#gate.reset(plugin);
  }

  /** Requests under way, and any later ones, end with an error. */
  async close(): Promise<void> {
    this.#closed = true;
    await (await this.#transport)?.close();
  }

  async #sendApproved(
    { plugin, domain, isApproved, patience, sent }: Sending,
    url: URL,
    ask: RequestAsk,
  ): Promise<RequestAnswer> {
    const limit = this.#config.plugin_request_max_body;
    if (ask.body.length > limit) {
      throw new Refused(`request body exceeds ${limit} bytes (plugin_request_max_body)`);
    }
    const message = { url, method: ask.method, headers: outboundHeaders(ask), body: ask.body };
    const pass =
      patience && this.#options.skipWaits
        ? (): boolean => false
        : await this.#gate.admit({ plugin, domain, patience, inTransaction: ask.inTransaction });
    if ('error' in pass) return pass;

    let verdict: Verdict = 'neither';
    try {
      // It may have been revoked during a wait.
      if (!isApproved(domain)) throw new Refused(notApproved(domain));
      const reply = await this.#exchange(message, ask.timeoutMs, sent);
      verdict = reply.status >= 500 ? 'failure' : 'success';
      return reply;
    } catch (error) {
      if (!(error instanceof Refused) && !this.#closed) verdict = 'failure';
      throw error;
    } finally {
      if (pass(verdict)) this.#options.onTrip?.(plugin, domain);
    }
  }

  async #exchange(message: Message, wantedMs: number, sent: () => void): Promise<Reply> {
    if (this.#closed) throw new Refused('the plugin system is shutting down');
    this.#transport ??= import('./transport.js').then(
      ({ Transport }) => new Transport(this.#config, this.#options.resolve ?? systemResolver),
    );
    // The clock starts after this, so that loading undici is not held against the first host.
    const transport = await this.#transport;
    sent();
    const ms = Math.ceil(Math.min(wantedMs, this.#config.plugin_request_timeout * 1000));
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    // Raced as well as signalled, because undici hears no signal while it looks up and connects.
    const timeout = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        reject(new Error(`timeout after ${ms} ms`));
        controller.abort();
      }, ms);
    });
    const reply = transport.exchange(message, controller.signal);
    return Promise.race([reply, timeout]).finally(() => clearTimeout(timer));
  }
}

interface Sending extends Omit<Sender, 'inTransaction'> {
  isApproved(domain: string): boolean;
  /** Until then, the time is the host's. */
  sent(): void;
}

function notApproved(domain: string): string {
  return `domain not approved: ${domain}`;
}

async function systemResolver(host: string): Promise<string[]> {
  return (await lookup(host, { all: true })).map(({ address }) => address);
}

function describe(error: unknown): { error: string } {
  if (error instanceof Refused) return { error: error.message };
  // A socket that tried several addresses gives one error for each, and no message of its own.
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
  return { error: `request failed: ${cause instanceof Error ? cause.message : String(cause)}` };
}

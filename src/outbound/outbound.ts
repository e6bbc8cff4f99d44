import { lookup } from 'node:dns/promises';
import type { Verdict } from '../breaker/circuit-breaker.js';
import type { Config } from '../config/schema.js';
import type { Patience } from '../pool/patience.js';
import type { RequestAnswer, RequestAsk } from '../protocol/asks.js';
import { HTTPS_REQUIRED, Refused, type Resolver } from './address-rule.js';
import { decoded } from './decode.js';
import { Gate, type Sender } from './gate.js';
import { outboundHeaders } from './headers.js';
import { locationOf, redirected } from './redirect.js';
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
  /** Takes the place of the network. A domain that it `mocks` needs no approval. */
  readonly transport?: Carrier & { mocks?(domain: string): boolean };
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
    const askedAt = performance.now();
    const trip: Trip = {
      sender: { plugin, patience, inTransaction: ask.inTransaction },
      isApproved: (domain) =>
        isApproved(domain) || this.#options.transport?.mocks?.(domain) === true,
      ask,
      redirects: 0,
      spentMs: 0,
    };
    const answer = await this.#follow(trip).catch(describe);
    return patience ? { ...answer, waitedMs: performance.now() - askedAt - trip.spentMs } : answer;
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

  async #follow(trip: Trip): Promise<RequestAnswer> {
    const { method, url, body, maxRedirects } = trip.ask;
    let message: Message = { url: new URL(url), method, headers: outboundHeaders(trip.ask), body };
    for (; ; trip.redirects++) {
      const answer = await this.#sendOne(trip, message);
      if ('error' in answer)
        return trip.redirects === 0
          ? answer
          : { ...answer, error: `${answer.error} (after a redirect)` };
      if (!maxRedirects) return answer;
      const location = locationOf(answer);
      if (location === undefined) return { ...answer, url: message.url.href };
      if (trip.redirects === maxRedirects) return { error: `more than ${maxRedirects} redirects` };
      message = redirected(message, answer.status, location);
    }
  }

  /** Every check is here, so that a redirect meets all that the first request did. */
  async #sendOne(trip: Trip, message: Message): Promise<RequestAnswer> {
    const { protocol, hostname: domain } = message.url;
    const mayBeLocal = protocol === 'http:' && this.#config.plugin_request_allow_local;
    if (protocol !== 'https:' && !mayBeLocal) return { error: HTTPS_REQUIRED };
    if (!trip.isApproved(domain)) return { error: notApproved(domain) };

    const before = trip.spentMs;
    const answer = await this.#sendApproved(trip, domain, message).catch(describe);
    if ('endsCall' in answer) return answer;
    const { plugin } = trip.sender;
    const status = 'status' in answer ? answer.status : 'error';
    const ms = trip.spentMs - before;
    this.#options.onResult?.({ plugin, domain, method: message.method, status, ms });
    return answer;
  }

  async #sendApproved(trip: Trip, domain: string, message: Message): Promise<RequestAnswer> {
    const { sender } = trip;
    const limit = this.#config.plugin_request_max_body;
    if (message.body.length > limit) {
      throw new Refused(`request body exceeds ${limit} bytes (plugin_request_max_body)`);
    }
    const pass =
      sender.patience && this.#options.skipWaits
        ? (): boolean => false
        : await this.#gate.admit({ ...sender, domain });
    if ('error' in pass) return pass;

    let verdict: Verdict = 'neither';
    try {
      // It may have been revoked during a wait.
      if (!trip.isApproved(domain)) throw new Refused(notApproved(domain));
      const reply = await this.#exchange(trip, message);
      verdict = reply.status >= 500 ? 'failure' : 'success';
      return reply;
    } catch (error) {
      if (!(error instanceof Refused) && !this.#closed) verdict = 'failure';
      throw error;
    } finally {
      if (pass(verdict)) this.#options.onTrip?.(sender.plugin, domain);
    }
  }

  async #exchange(trip: Trip, message: Message): Promise<Reply> {
    if (this.#closed) throw new Refused('the plugin system is shutting down');
    this.#transport ??= import('./transport.js').then(
      ({ Transport }) => new Transport(this.#config, this.#options.resolve ?? systemResolver),
    );
    // The clock starts after this, so that loading undici is not held against the first host.
    const transport = await this.#transport;
    const sentAt = performance.now();
    const { timeoutMs, maxRedirects } = trip.ask;
    const ms = Math.ceil(Math.min(timeoutMs, this.#config.plugin_request_timeout * 1000));
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    // Raced as well as signalled, because undici hears no signal while it looks up and connects.
    const timeout = new Promise<never>((_, reject) => {
      timer = setTimeout(
        () => {
          reject(new Error(`timeout after ${ms} ms`));
          controller.abort();
        },
        Math.max(0, ms - trip.spentMs),
      );
    });
    const reply = transport
      .exchange(message, controller.signal)
      .then((raw) =>
        maxRedirects && locationOf(raw) !== undefined
          ? raw
          : decoded(raw, this.#config.plugin_request_max_response),
      );
    return Promise.race([reply, timeout]).finally(() => {
      clearTimeout(timer);
      trip.spentMs += performance.now() - sentAt;
    });
  }
}

/** One request of a plugin's, through all its redirects. */
interface Trip {
  readonly sender: Omit<Sender, 'domain'>;
  readonly ask: RequestAsk;
  isApproved(domain: string): boolean;
  redirects: number;
  /** On the network, which is what its one timeout limits. The rest of the time is the host's. */
  spentMs: number;
}

function notApproved(domain: string): string {
  return `domain not approved: ${domain}`;
}

async function systemResolver(host: string): Promise<string[]> {
  return (await lookup(host, { all: true })).map(({ address }) => address);
}

function describe(error: unknown): { error: string } {
  if (error instanceof Refused) return { error: error.message };
  return { error: `request failed: ${error instanceof Error ? error.message : String(error)}` };
}

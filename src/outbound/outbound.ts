import { lookup } from 'node:dns/promises';
import { CircuitBreaker, type Verdict } from '../breaker/circuit-breaker.js';
import type { Config } from '../config/schema.js';
import { RateLimiter } from '../http/rate-limiter.js';
import type { RequestAnswer, RequestAsk } from '../protocol/asks.js';
import { HTTPS_REQUIRED, Refused, type Resolver } from './address-rule.js';
import { outboundHeaders } from './headers.js';
import type { Message, Reply, Transport } from './transport.js';

const MINUTE_MS = 60_000;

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
  readonly #hostRate: RateLimiter;
  readonly #globalRate: RateLimiter | undefined;
  readonly #breakers = new Map<string, Map<string, CircuitBreaker>>();
  #transport: Promise<Carrier> | undefined;
  #closed = false;

  constructor(config: Config, options: OutboundOptions = {}) {
    const perMinute = (rate: number): RateLimiter => new RateLimiter({ rate, periodMs: MINUTE_MS });
    this.#config = config;
    this.#options = options;
    this.#transport = options.transport && Promise.resolve(options.transport);
    this.#hostRate = perMinute(config.plugin_request_rate_limit);
    if (config.plugin_request_global_rate > 0) {
      this.#globalRate = perMinute(config.plugin_request_global_rate);
    }
  }

  /** Never rejects: every failure is an `{error}` for the plugin. */
  async send(
    plugin: string,
    isApproved: (domain: string) => boolean,
    ask: RequestAsk,
  ): Promise<RequestAnswer> {
    try {
      const url = new URL(ask.url);
      const mayBeLocal = url.protocol === 'http:' && this.#config.plugin_request_allow_local;
      if (url.protocol !== 'https:' && !mayBeLocal) return { error: HTTPS_REQUIRED };
      const domain = url.hostname;
      if (!isApproved(domain)) return { error: `domain not approved: ${domain}` };

      const started = performance.now();
      const answer = await this.#sendApproved(plugin, url, ask).catch(describe);
      const status = 'status' in answer ? answer.status : 'error';
      const ms = performance.now() - started;
      this.#options.onResult?.({ plugin, domain, method: ask.method, status, ms });
      return answer;
    } catch (error) {
      return describe(error);
    }
  }

  /** Closes the plugin's breakers. Its rate limits stand. */
  reset(plugin: string): void {
    this.#breakers.delete(plugin);
  }

  /** Requests under way, and any later ones, end with an error. */
  async close(): Promise<void> {
    this.#closed = true;
    await (await this.#transport)?.close();
  }

  async #sendApproved(plugin: string, url: URL, ask: RequestAsk): Promise<Reply> {
    const limit = this.#config.plugin_request_max_body;
    if (ask.body.length > limit) {
      throw new Refused(`request body exceeds ${limit} bytes (plugin_request_max_body)`);
    }
    const message = { url, method: ask.method, headers: outboundHeaders(ask), body: ask.body };
    const domain = url.hostname;
    const breaker = this.#breaker(plugin, domain);
    const admission = breaker.admit();
    if (!admission) {
      const seconds = Math.max(1, Math.ceil(breaker.retryInMs / 1000));
      throw new Refused(`circuit breaker open for ${domain}; try again in ${seconds} s`);
    }

    let verdict: Verdict = 'neither';
    try {
      this.#takeRate(plugin, domain);
      const reply = await this.#exchange(message, ask.timeoutMs);
      verdict = reply.status >= 500 ? 'failure' : 'success';
      return reply;
    } catch (error) {
      if (!(error instanceof Refused) && !this.#closed) verdict = 'failure';
      throw error;
    } finally {
      if (breaker.settle(admission, verdict)) this.#options.onTrip?.(plugin, domain);
    }
  }

  #takeRate(plugin: string, domain: string): void {
    if (!this.#hostRate.take(`${plugin} ${domain}`)) {
      const rate = this.#config.plugin_request_rate_limit;
      throw new Refused(`rate limit exceeded for ${domain}: ${rate} requests a minute`);
    }
    if (this.#globalRate?.take('') === false) {
      const rate = this.#config.plugin_request_global_rate;
      throw new Refused(`global rate limit exceeded: ${rate} requests a minute over all plugins`);
    }
  }

  async #exchange(message: Message, wantedMs: number): Promise<Reply> {
    if (this.#closed) throw new Refused('the plugin system is shutting down');
    this.#transport ??= import('./transport.js').then(
      ({ Transport }) => new Transport(this.#config, this.#options.resolve ?? systemResolver),
    );
    // The clock starts after this, so that loading undici is not held against the first host.
    const transport = await this.#transport;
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

  #breaker(plugin: string, domain: string): CircuitBreaker {
    const byDomain = this.#breakers.get(plugin) ?? new Map<string, CircuitBreaker>();
    const breaker =
      byDomain.get(domain) ??
      new CircuitBreaker({
        maxFailures: this.#config.plugin_request_cb_failures,
        resetMs: this.#config.plugin_request_cb_reset * 1000,
      });
    this.#breakers.set(plugin, byDomain.set(domain, breaker));
    return breaker;
  }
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

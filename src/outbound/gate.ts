import { setTimeout as sleep } from 'node:timers/promises';
import { CircuitBreaker, type Verdict } from '../breaker/circuit-breaker.js';
import type { Config } from '../config/schema.js';
import type { Patience } from '../pool/patience.js';
import type { RequestError } from '../protocol/asks.js';
import { Throttle } from './throttle.js';

/** A breaker may close at any time, by a probe or a reset, so a request that waits for one looks again. */
const LOOK_MS = 200;

const INTERRUPTED: RequestError = { error: 'its wait for a turn was cut short', endsCall: true };

/** Leave to send one request. It must be settled. Returns true when that opened the breaker. */
export type Pass = (verdict: Verdict) => boolean;

export interface Sender {
  readonly plugin: string;
  readonly domain: string;
  /** Omitted: a limit refuses it. */
  readonly patience: Patience | undefined;
  /** It holds its plugin's data locked, so that a wait would hold up all else. */
  readonly inTransaction: boolean;
}

/** Decides when a request may go: by the breaker of its plugin and host, and by the rate limits. */
export class Gate {
  readonly #config: Config;
  readonly #throttle: Throttle;
  readonly #breakers = new Map<string, Map<string, CircuitBreaker>>();

  constructor(config: Config) {
    this.#config = config;
    this.#throttle = new Throttle({
      host: config.plugin_request_rate_limit,
      global: config.plugin_request_global_rate,
    });
  }

  async admit(sender: Sender): Promise<Pass | RequestError> {
    const pass = await this.#pastBreaker(sender);
    if ('error' in pass) return pass;
    const refusal = await this.#pastThrottle(sender);
    if (refusal) pass('neither');
    return refusal ?? pass;
  }

  /** Closes the plugin's breakers. Its rate limits stand. */
  reset(plugin: string): void {
    this.#breakers.delete(plugin);
  }

  async #pastBreaker(sender: Sender): Promise<Pass | RequestError> {
    const { domain, patience, inTransaction } = sender;
    let pass = this.#tryBreaker(sender);
    if (pass) return pass;
    const why = `circuit breaker open for ${domain}`;
    if (!patience) {
      const seconds = Math.max(1, Math.ceil(this.#breaker(sender).retryInMs / 1000));
      return { error: `${why}; try again in ${seconds} s` };
    }
    if (inTransaction) {
      const breaker = this.#breaker(sender);
      const refusal = patience.owe(async () => {
        while (this.#breaker(sender).retryInMs > 0) await sleep(LOOK_MS, undefined, { ref: false });
      });
      if (refusal !== undefined) return { error: refusal, endsCall: true };
      return (verdict) => breaker.settle('call', verdict);
    }
    const waited = await patience.wait(why, async (signal) => {
      while (!signal.aborted && !(pass = this.#tryBreaker(sender))) await sleep(LOOK_MS);
    });
    const granted = pass as Pass | undefined;
    if (waited && granted) return granted;
    granted?.('neither');
    return INTERRUPTED;
  }

  async #pastThrottle(sender: Sender): Promise<RequestError | undefined> {
    const { plugin, domain, patience, inTransaction } = sender;
    const why = this.#throttle.take(plugin, domain, patience !== undefined);
    if (why === undefined) return undefined;
    if (!patience) return { error: why, throttled: true };
    const turn = (signal?: AbortSignal): Promise<void> =>
      this.#throttle.turn(plugin, domain, signal);
    if (!inTransaction) return (await patience.wait(why, turn)) ? undefined : INTERRUPTED;
    const refusal = patience.owe(turn);
    return refusal === undefined ? undefined : { error: refusal, endsCall: true };
  }

  #tryBreaker(sender: Sender): Pass | undefined {
    const breaker = this.#breaker(sender);
    const admission = breaker.admit();
    return admission && ((verdict) => breaker.settle(admission, verdict));
  }

  #breaker({ plugin, domain }: Sender): CircuitBreaker {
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

import type { Config } from '../config/schema.js';
import { now } from '../protocol/clock.js';
import { hookName } from './hook-breakers.js';
import type { ActiveHook } from './hook-index.js';

/** When more than this share of a chain's time went on waiting, load is the cause. */
const WAITING_SHARE = 0.1;

interface Use {
  readonly hook: ActiveHook;
  readonly waitedMs: number;
  readonly ranMs: number;
}

/** The time of one run of a chain: how much each hook may have, and who has used it. */
export class ChainClock {
  /** A hook's own time, whatever is left of the chain's. */
  readonly ownMs: number;
  readonly #chainMs: number;
  #deadline: number;
  readonly #uses: Use[] = [];

  constructor(config: Config) {
    this.#chainMs = config.plugin_hook_event_timeout_ms;
    this.ownMs = Math.min(config.plugin_hook_timeout_ms, this.#chainMs);
    this.#deadline = now() + this.#chainMs;
  }

  get leftMs(): number {
    return this.#deadline - now();
  }

  /** How long the next hook may wait for a VM, so that there is time left to use one. */
  get waitMs(): number {
    const { leftMs } = this;
    return Math.max(leftMs - this.ownMs, leftMs / 2);
  }

  /** The config key that `ownMs` came from. */
  get ownLimit(): string {
    return this.ownMs < this.#chainMs ? 'plugin_hook_timeout_ms' : 'plugin_hook_event_timeout_ms';
  }

  /** Gives back time that went on waiting for other writes. */
  excuse(ms: number): void {
    this.#deadline += ms;
  }

  record(use: Use): void {
    this.#uses.push(use);
  }

  /** Who used the time, in words; a hook of the plugin that used most; and whether load took it. */
  account(): { words: string; heaviest: ActiveHook | undefined; underLoad: boolean } {
    const uses = this.#uses;
    const total = (part: (use: Use) => number): number =>
      Math.round(uses.reduce((sum, use) => sum + part(use), 0));
    const ofPlugin = ({ hook: { plugin } }: Use): number =>
      total(({ hook, ranMs }) => (hook.plugin === plugin ? ranMs : 0));
    const waitedMs = total((use) => use.waitedMs);
    // A hook outlasts its own time only by waiting for its turn on the lane's thread.
    const crowdedMs = total(({ ranMs }) => Math.max(0, ranMs - this.ownMs));
    const shares = uses.map(
      ({ hook, ranMs }) => `${hook.plugin} ${hookName(hook.spec)} ${Math.round(ranMs)} ms`,
    );
    return {
      words: `the chain used up its ${this.#chainMs} ms (plugin_hook_event_timeout_ms): ${[...shares, `waiting for VMs ${waitedMs} ms`].join(', ')}`,
      heaviest: uses.toSorted((a, b) => ofPlugin(b) - ofPlugin(a))[0]?.hook,
      underLoad: waitedMs + crowdedMs > this.#chainMs * WAITING_SHARE,
    };
  }
}

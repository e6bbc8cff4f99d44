import type { PluginSummary, Sharing } from '../../storage/sharing.js';
import type { Approvals } from '../approvals/approvals.js';
import { LifecycleError } from '../lifecycle-error.js';
import type { PluginActions } from '../plugin-actions.js';
import type { PluginList } from '../plugin/plugin-list.js';
import type { Membership } from './membership.js';
import type { NodeReport } from './node-report.js';
import { reportsOn } from './peers.js';

export interface FollowerOptions {
  readonly sharing: Sharing;
  readonly membership: Membership;
  readonly plugins: PluginList;
  readonly approvals: Approvals;
  readonly actions: PluginActions;
}

/**
 * Brings this node in line with what is stored. It compares states and replays no messages, so
 * it does not matter how many of those were missed.
 */
export class Follower {
  readonly #options: FollowerOptions;
  readonly #obeyed = new Map<string, PluginSummary>();
  readonly #digests = new Map<string, string>();
  readonly #pruned = new Map<string, string>();

  constructor(options: FollowerOptions) {
    this.#options = options;
  }

  /** Orders from before a node's start are met by that start. */
  async skipEarlierOrders(): Promise<void> {
    for (const row of await this.#options.sharing.plugins.summaries())
      this.#obeyed.set(row.name, row);
  }

  /** All that waits for no load: approvals, revocations, and taking a disabled plugin out of service. */
  async followDecisions(): Promise<void> {
    const { plugins, approvals, actions, membership } = this.#options;
    const rows = await this.#options.sharing.plugins.summaries();
    for (const { name, enabled } of rows) {
      const plugin = plugins.find(name);
      if (!enabled && plugin?.version) actions.halt(plugin);
    }
    for (const { name, digest } of rows) {
      const plugin = plugins.find(name);
      if (!plugin || this.#digests.get(name) === digest) continue;
      await approvals.refresh(plugin);
      this.#digests.set(name, digest);
    }
    const others = await membership.others();
    for (const row of rows) await this.#prune(row, others);
  }

  /** Enables, disables and reloads, each in its turn among this node's own. */
  async followOrders(): Promise<void> {
    const { plugins, actions, membership } = this.#options;
    for (const row of await this.#options.sharing.plugins.summaries()) {
      const { name } = row;
      const [reload = false, reset = false] = (['reload_order', 'reset_order'] as const).map(
        (order) =>
          row[order] !== (this.#obeyed.get(name)?.[order] ?? '') && !membership.gave(row[order]),
      );
      const plugin = plugins.find(name);
      const switched = plugin !== undefined && (plugin.state === 'stopped') === (row.enabled === 1);
      try {
        if (reload || reset || switched) await actions.follow(name, { reload, reset });
      } catch (error) {
        // This node lacks the plugin, or its files are at fault, which the plugin's log has.
        if (!(error instanceof LifecycleError)) throw error;
      }
      this.#obeyed.set(name, row);
    }
    await actions.resumeLoads();
  }

  /** Resets the approvals of another version once no node has it. */
  async #prune({ name, digest }: PluginSummary, others: readonly NodeReport[]): Promise<void> {
    const plugin = this.#options.plugins.find(name);
    const state = JSON.stringify([digest, reportsOn(others, name)]);
    if (!plugin?.version || this.#pruned.get(name) === state) return;
    await this.#options.approvals.prune(plugin);
    this.#pruned.set(name, state);
  }
}

import type { PluginSummary, Sharing } from '../../storage/sharing.js';
import type { Approvals } from '../approvals/approvals.js';
import { LifecycleError } from '../lifecycle-error.js';
import type { PluginActions } from '../plugin-actions.js';
import type { PluginList } from '../plugin/plugin-list.js';
import type { Membership } from './membership.js';
import type { NodeReport } from './node-report.js';
import { reportsOn } from './peers.js';
import type { Purges } from './purges.js';

const ORDERS = ['reload_order', 'reset_order', 'restart_order'] as const;
/** No plugin has this name. */
const RESUMING = '-';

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
  readonly #purges: Purges;
  readonly #obeyed = new Map<string, PluginSummary>();
  readonly #digests = new Map<string, string>();
  /** The digest at the last look, for a plugin that this node lacks. */
  readonly #missing = new Map<string, string>();
  /** The `#standing` in which the pointer was last followed, so that a load that fails is not tried for ever. */
  readonly #followed = new Map<string, string>();
  readonly #following = new Map<string, Promise<void>>();
  readonly #pruned = new Map<string, string>();

  constructor(options: FollowerOptions, purges: Purges) {
    this.#purges = purges;
    this.#options = options;
  }

  /** Orders from before a node's start are met by that start. */
  async skipEarlierOrders(): Promise<void> {
    const rows = await this.#options.sharing.plugins.summaries();
    for (const row of rows) this.#obeyed.set(row.name, row);
    this.#purges.follow(rows);
  }

  /** All that waits for no load: purges, approvals, revocations, and taking a disabled plugin out of service. */
  async followDecisions(): Promise<void> {
    const { plugins, approvals, actions, membership } = this.#options;
    const rows = await this.#options.sharing.plugins.summaries();
    this.#purges.follow(rows);
    for (const { name, enabled } of rows) {
      const plugin = plugins.find(name);
      if (!enabled && plugin?.version) actions.halt(plugin);
      if (!enabled && plugin?.state === 'loading') actions.stopMigration(name);
    }
    const refreshed = new Map<string, string>();
    for (const { name, digest } of rows) {
      const plugin = plugins.find(name);
      if (!plugin || this.#digests.get(name) === digest) continue;
      this.#digests.delete(name);
      await approvals.refresh(plugin);
      refreshed.set(name, digest);
    }
    // What changed during a refresh may have been read, and might later change back unnoticed.
    for (const { name, digest } of refreshed.size > 0
      ? await this.#options.sharing.plugins.summaries()
      : [])
      if (refreshed.get(name) === digest) this.#digests.set(name, digest);
    const others = await membership.others();
    for (const row of rows) await this.#prune(row, others);
  }

  /**
   * Enables, disables and reloads, each in its plugin's turn. They go on in the background, so that
   * one plugin's slow load holds up no other's order; `ended` hears of each, with any error.
   */
  async followOrders(ended: (error?: unknown) => void): Promise<void> {
    const { actions } = this.#options;
    const busy = new Set(this.#following.keys());
    for (const name of await actions.changingElsewhere()) {
      if (!busy.has(name)) this.#inBackground(name, () => actions.followVersion(name), ended);
      busy.add(name);
    }
    for (const row of await this.#options.sharing.plugins.summaries()) {
      const work = busy.has(row.name) ? undefined : this.#workFor(row);
      if (work) this.#inBackground(row.name, work, ended);
    }
    if (actions.awaitsDatabase && !this.#following.has(RESUMING))
      this.#inBackground(RESUMING, () => actions.resumeLoads(), ended);
  }

  /** Resolves once the orders that are being followed have been. */
  async idle(): Promise<void> {
    await Promise.all(this.#following.values());
  }

  #workFor(row: PluginSummary): (() => Promise<void>) | undefined {
    const { plugins, actions, membership } = this.#options;
    const { name } = row;
    const obeyed = this.#obeyed.get(name);
    const [reload = false, reset = false, restart = false] = ORDERS.map(
      (order) => row[order] !== (obeyed?.[order] ?? '') && !membership.gave(row[order]),
    );
    const plugin = plugins.find(name);
    const switched =
      plugin !== undefined &&
      (plugin.state === 'stopped') === (row.enabled === 1) &&
      !actions.isHeldDown(name);
    if (row.removed) {
      this.#obeyed.set(name, row);
      return plugin && obeyed?.removed !== 1 ? () => actions.followVersion(name) : undefined;
    }
    const moved =
      row.pointer !== '' && (row.pointer !== obeyed?.pointer || row.folder !== obeyed.folder);
    // The pointer may have moved and come back, and this node have followed only the first step.
    const astray =
      row.pointer !== '' &&
      (plugin?.version?.snapshot.checksum ?? row.pointer) !== row.pointer &&
      this.#followed.get(name) !== this.#standing(row);
    const ordered = reload || reset || switched;
    const accounted = plugin !== undefined || this.#missing.get(name) === row.digest;
    if (!ordered && !moved && !astray && !restart && accounted) {
      this.#obeyed.set(name, row);
      return undefined;
    }
    return async () => {
      const before = plugin?.version;
      try {
        if (moved || astray) await actions.followVersion(name);
        // A reload that migrated has moved the pointer, and is met by following that.
        if (ordered) await actions.follow(name, { reload: reload && !moved, reset });
        // Only a load that began after the order was read is sure to have the new settings.
        if (restart && plugins.find(name)?.version === before) await actions.restart(name, false);
      } catch (error) {
        // This node lacks the plugin, or its files are at fault, which the plugin's log has.
        if (!(error instanceof LifecycleError)) throw error;
      }
      if (!plugins.find(name)) await actions.standIn(name);
      this.#followed.set(name, this.#standing(row));
      this.#missing.set(name, row.digest);
      this.#obeyed.set(name, row);
    };
  }

  /** What should run, and what does. */
  #standing({ name, pointer }: PluginSummary): string {
    return `${pointer} ${this.#options.plugins.find(name)?.version?.snapshot.checksum ?? ''}`;
  }

  #inBackground(key: string, work: () => Promise<void>, ended: (error?: unknown) => void): void {
    const following = work().finally(() => this.#following.delete(key));
    this.#following.set(key, following.then(ended, ended));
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

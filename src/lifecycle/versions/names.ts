import { absentHooks } from '../approvals/absent-hooks.js';
import type { Approvals } from '../approvals/approvals.js';
import type { Peers } from '../cluster/peers.js';
import type { PluginList } from '../plugin/plugin-list.js';
import type { PluginStore, StoredPlugin } from '../plugin/plugin-store.js';
import type { Plugin } from '../plugin/plugin.js';
import { sourceIn, type PluginSource, type Sources } from '../source/plugin-source.js';
import type { Broken, Candidate } from '../source/read-manifests.js';

export interface NamesOptions {
  readonly plugins: PluginList;
  readonly store: PluginStore;
  readonly approvals: Approvals;
  readonly sources: Sources;
  readonly peers: Peers;
}

/** Ends the source id of a plugin whose source another has taken. */
const VACATED = ' (renamed)';

/** With a `candidate` the plugin may be loaded. Without one it is disabled, or has been failed. */
export interface Claim {
  readonly plugin: Plugin;
  readonly candidate?: Candidate;
}

/**
 * Decides which plugin a source holds. A name stays with the source that had it first, so that a
 * newcomer cannot take over another's data and approvals.
 */
export class Names {
  readonly #options: NamesOptions;

  constructor(options: NamesOptions) {
    this.#options = options;
  }

  /** Finds or makes the plugin that `item` belongs to. */
  async claim(
    item: Candidate | Broken,
    stored: readonly StoredPlugin[],
    present: readonly PluginSource[],
  ): Promise<Claim> {
    const { plugins, store } = this.#options;
    const { source } = item;
    let problem = 'problem' in item ? item.problem : '';
    if ('manifest' in item) {
      const { name } = item.manifest;
      const holder = plugins.find(name);
      if (!holder || holder.source.id === source.id || !sourceIn(present, holder.source.id)) {
        const plugin = holder ?? (await this.recall(plugins.add(name, source), stored));
        if (plugin.state === 'stopped') await store.setFolder(name, source.id);
        if (!plugin.version) plugin.source = source;
        return plugin.state === 'stopped' ? { plugin } : { plugin, candidate: item };
      }
      problem = `${source.id}/init.lua: the name "${name}" is taken by the plugin in ${holder.source.label}`;
    }
    const lastName = stored.find((row) => row.folder === source.id && row.enabled)?.name;
    const plugin =
      plugins.fromSource(source.id) ??
      (await this.recall(plugins.addNameless(lastName ?? source.id, source), stored));
    if (plugin.state !== 'stopped') plugin.loadFailed(problem);
    return { plugin };
  }

  /**
   * Lists, as failed, an enabled plugin that no source on this node holds, if its hooks are still
   * owed: one of them is closed, or another node has the plugin. Says whether it did.
   */
  async standIn(name: string, stored: readonly StoredPlugin[]): Promise<boolean> {
    const { plugins, approvals, sources, peers } = this.#options;
    const { enabled, description, folder = '' } = stored.find((row) => row.name === name) ?? {};
    if (!enabled || !description || !sources.get(folder).allowed) return false;
    const hooks = absentHooks(description, await approvals.read(name), 'failed');
    const successor = plugins.fromSource(folder)?.name;
    if (hooks.length === 0 || stored.some((row) => row.name === successor && row.reviewed))
      return false;
    const elsewhere =
      !successor && (await peers.others()).some(({ folders }) => folders.includes(folder));
    if (plugins.find(name) || !(elsewhere || hooks.some(({ spec }) => spec.failClosed)))
      return false;
    const plugin = await this.recall(
      plugins.add(name, sources.get(successor ? name + VACATED : folder)),
      stored,
    );
    plugin.loadFailed(
      successor
        ? renamed(sources.get(folder), successor)
        : `it is not loaded on this node: ${gone(plugin)}`,
    );
    return true;
  }

  /** Forgets a plugin that has stopped because its source now holds `successor`, unless it must refuse. */
  vacate(plugin: Plugin, successor: string): void {
    const { plugins, sources } = this.#options;
    if (!plugin.refuses) {
      plugins.remove(plugin);
      plugin.halt('stopped');
      return;
    }
    const problem = renamed(plugin.source, successor);
    plugin.source = sources.get(plugin.name + VACATED);
    plugin.loadFailed(problem);
  }

  /** Gives a newly seen plugin what is stored under its name. */
  async recall(plugin: Plugin, stored: readonly StoredPlugin[]): Promise<Plugin> {
    await this.#options.approvals.refresh(plugin);
    if (stored.some(({ name, enabled }) => name === plugin.name && !enabled))
      plugin.halt('stopped');
    return plugin;
  }
}

/** Whether `item` may be claimed before the other sources are read, since none can outrank it. */
export function isUndisputed(
  item: Candidate | Broken,
  stored: readonly StoredPlugin[],
  present: readonly PluginSource[],
): boolean {
  const { id } = item.source;
  if ('problem' in item) return stored.some(({ folder }) => folder === id);
  const { name } = item.manifest;
  const holder = stored.find((row) => row.name === name)?.folder;
  return holder === id || (name === id && !sourceIn(present, holder ?? ''));
}

/** The order in which to `claim`: first those that have had their name before. */
export function bySeniority(
  items: readonly (Candidate | Broken)[],
  stored: readonly StoredPlugin[],
): (Candidate | Broken)[] {
  const rank = (item: Candidate | Broken): number => {
    const held = stored.filter(({ folder }) => folder === item.source.id);
    if ('problem' in item) return held.length > 0 ? 1 : 3;
    return held.some(({ name }) => name === item.manifest.name) ? 0 : 2;
  };
  return items.toSorted((a, b) => rank(a) - rank(b) || (a.source.id < b.source.id ? -1 : 1));
}

export function gone({ source }: Plugin): string {
  return `${source.label} or its init.lua is gone`;
}

function renamed({ label }: PluginSource, successor: string): string {
  return `${label} now holds the plugin "${successor}"`;
}

import type { Approvals } from '../approvals/approvals.js';
import type { PluginList } from '../plugin/plugin-list.js';
import type { PluginStore, StoredPlugin } from '../plugin/plugin-store.js';
import type { Plugin } from '../plugin/plugin.js';
import { sourceIn, type PluginSource } from '../source/plugin-source.js';
import type { Broken, Candidate } from '../source/read-manifests.js';

export interface NamesOptions {
  readonly plugins: PluginList;
  readonly store: PluginStore;
  readonly approvals: Approvals;
}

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

  /** Gives a newly seen plugin what is stored under its name. */
  async recall(plugin: Plugin, stored: readonly StoredPlugin[]): Promise<Plugin> {
    await this.#options.approvals.refresh(plugin);
    if (stored.some(({ name, enabled }) => name === plugin.name && !enabled))
      plugin.halt('stopped');
    return plugin;
  }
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
  return items.toSorted((a, b) => rank(a) - rank(b));
}

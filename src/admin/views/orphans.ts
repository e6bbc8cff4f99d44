import { readdir } from 'node:fs/promises';
import { reportsOn } from '../../lifecycle/cluster/peers.js';
import { isAllowed } from '../../lifecycle/source/plugin-directory.js';
import { installedName } from '../../lifecycle/source/plugin-source.js';
import type { Runtime } from '../../lifecycle/runtime.js';
import { storageTarget } from '../../storage/backends.js';
import { listPluginData, type StoredPlugin as PluginData } from '../../storage/plugin-data.js';

export interface Orphans {
  readonly orphans: readonly PluginData[];
  /** Why there can be none just now. */
  readonly blocked?: string;
}

/** The data of plugins that are gone for certain. Any doubt keeps it. */
export async function findOrphans({
  config,
  db,
  store,
  plugins,
  peers,
}: Runtime): Promise<Orphans> {
  if (!config.plugin_enabled)
    return { orphans: [], blocked: 'plugin_enabled is false, so every plugin would look removed' };

  // Whether or not it has an init.lua just now, and wherever a link leads.
  const folders = (await readdir(config.plugin_directory, { withFileTypes: true }))
    .filter((entry) => !entry.isFile() && !entry.name.startsWith('.'))
    .map(({ name }) => name);
  const stored = await store.plugins();
  const others = await peers.others();
  const removed = await store.removed();
  const isLeft = (name: string): boolean => {
    const row = stored.find((one) => one.name === name);
    const plugin = plugins.find(name);
    const states = [plugin?.state, ...reportsOn(others, name).map(({ state }) => state)];
    if (states.includes('running') || states.includes('loading') || plugin?.refuses) return false;
    if (removed.some((one) => one.name === name)) return true;
    const folder = plugin?.source.id ?? row?.folder ?? name;
    if (row?.pointer && (row.enabled || installedName(folder))) return false;
    const anywhere = [...folders, ...others.flatMap((node) => node.folders)];
    return !anywhere.includes(folder) && !folders.includes(name) && isAllowed(config, folder);
  };
  const orphans = (await listPluginData(db, storageTarget(config))).filter(({ plugin }) =>
    isLeft(plugin),
  );

  const unknown = folders.find(
    (name) =>
      !stored.some((row) => row.folder === name && row.description) &&
      !removed.some((row) => row.folder === name),
  );
  if (unknown === undefined || orphans.length === 0) return { orphans };
  return {
    orphans: [],
    blocked: `no plugin has ever loaded from the folder ${unknown}, so it may be one that was renamed; get it to load, or move it out of the plugin directory`,
  };
}

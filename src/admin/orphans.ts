import { readdir } from 'node:fs/promises';
import { isInstalledOn } from '../lifecycle/cluster/peers.js';
import { isAllowed } from '../lifecycle/source/plugin-directory.js';
import type { Runtime } from '../lifecycle/runtime.js';
import { storageTarget } from '../storage/backends.js';
import { listPluginData, type StoredPlugin as PluginData } from '../storage/plugin-data.js';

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
  const orphans = (await listPluginData(db, storageTarget(config))).filter(({ plugin }) => {
    const folder = stored.find(({ name }) => name === plugin)?.folder ?? plugin;
    const onDisk = folders.includes(folder) || folders.includes(plugin);
    const inUse = plugins.find(plugin) || isInstalledOn(others, { name: plugin, folder });
    return !inUse && !onDisk && isAllowed(config, folder);
  });

  const unknown = folders.find(
    (name) => !stored.some((row) => row.folder === name && row.description),
  );
  if (unknown === undefined || orphans.length === 0) return { orphans };
  return {
    orphans: [],
    blocked: `no plugin has ever loaded from the folder ${unknown}, so it may be one that was renamed; get it to load, or move it out of the plugin directory`,
  };
}

import type { Logger } from '../../pool/plugin-log.js';
import { isInstalledOn, type Peers } from '../cluster/peers.js';
import { loadOrder } from '../plugin/load-order.js';
import { sourceIn } from '../source/plugin-source.js';
import { readManifests } from '../source/read-manifests.js';
import { bySeniority } from './names.js';
import type { Reloader, ReloadOptions } from './reload.js';

export interface LoadAllOptions extends ReloadOptions {
  readonly logger: Logger;
  readonly peers: Peers;
  readonly reloader: Reloader;
}

/** The loads of a start: every allowed source whose plugin is not disabled, dependencies first. */
export async function loadAll(options: LoadAllOptions): Promise<void> {
  const { config, supervisor, logger, store, plugins, names, reloader, peers } = options;
  const present = await options.findSources();
  const stored = await store.plugins();
  for (const { id: folder } of present.filter(({ allowed }) => !allowed))
    logger.info({ folder }, 'skipped a plugin folder that is not in plugin_allowed');
  const allowed = present.filter((source) => source.allowed);
  for (const { name, folder, enabled } of stored) {
    const source = sourceIn(allowed, folder);
    if (source && !enabled) await names.recall(plugins.add(name, source), stored);
  }

  const unclaimed = allowed.filter(({ id }) => !plugins.fromSource(id));
  const loadable = [];
  for (const item of bySeniority(await readManifests(unclaimed, config, supervisor), stored)) {
    const { plugin, candidate } = await names.claim(item, stored, present);
    if (candidate) loadable.push({ ...candidate.manifest, plugin, candidate });
  }
  const batch = loadable.map(({ candidate }) => candidate);
  for (const { plugin, candidate } of loadOrder(loadable))
    await reloader.activate(plugin, candidate, batch);

  for (const { name, folder } of stored) {
    if (plugins.find(name) || sourceIn(present, folder)) continue;
    if (!isInstalledOn(await peers.others(), { name, folder })) await store.forgetApprovals(name);
  }
}

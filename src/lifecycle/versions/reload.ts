import { join } from 'node:path';
import type { Config } from '../../config/schema.js';
import type { Logger } from '../../pool/plugin-log.js';
import type { Supervisor } from '../../pool/supervisor.js';
import { DatabaseUnavailableError } from '../../storage/database.js';
import type { Approvals } from '../approvals/approvals.js';
import { isInstalledOn, type Peers } from '../cluster/peers.js';
import { isAllowed, pluginFolders } from '../source/plugin-directory.js';
import { inspect, type Broken, type Candidate } from '../source/read-manifests.js';
import { LifecycleError } from '../lifecycle-error.js';
import { loadOrder } from '../plugin/load-order.js';
import type { PluginStore, StoredPlugin } from '../plugin/plugin-store.js';
import type { Plugin } from '../plugin/plugin.js';
import type { Registry } from '../plugin/plugin-list.js';
import type { Switchboard } from './retirement.js';

export interface IntakeOptions {
  readonly config: Config;
  readonly logger: Logger;
  readonly store: PluginStore;
  readonly registry: Registry;
  readonly approvals: Approvals;
  readonly switchboard: Switchboard;
  readonly supervisor: Supervisor;
  readonly peers: Peers;
}

/** Works out which plugin each folder on disk is, and has it loaded. Call one method at a time. */
export class Intake {
  readonly #options: IntakeOptions;

  constructor(options: IntakeOptions) {
    this.#options = options;
  }

  async loadAll(): Promise<void> {
    const { config, logger, store, registry, switchboard, peers } = this.#options;
    const onDisk = await pluginFolders(config.plugin_directory);
    const stored = await store.plugins();
    for (const folder of onDisk.filter((name) => !isAllowed(config, name))) {
      logger.info({ folder }, 'skipped a plugin folder that is not in plugin_allowed');
    }
    const allowed = onDisk.filter((folder) => isAllowed(config, folder));
    const disabled = stored.filter(({ enabled, folder }) => !enabled && allowed.includes(folder));
    for (const { name, folder } of disabled) await this.#adopt(registry.add(name, folder), stored);

    const found = await this.#inspect(allowed.filter((folder) => !registry.inFolder(folder)));
    // A folder keeps the name it had, so that a newcomer cannot take over its data and approvals.
    const rank = (item: Candidate | Broken): number => {
      const held = stored.filter(({ folder }) => folder === item.folder);
      if ('problem' in item) return held.length > 0 ? 1 : 3;
      return held.some(({ name }) => name === item.manifest.name) ? 0 : 2;
    };
    const loadable = [];
    for (const item of found.toSorted((a, b) => rank(a) - rank(b))) {
      const { plugin, candidate } = await this.#claim(item, stored, onDisk);
      if (candidate) loadable.push({ ...candidate.manifest, plugin, candidate });
    }
    const candidates = loadable.map(({ candidate }) => candidate);
    for (const { plugin, candidate } of loadOrder(loadable))
      await switchboard.activate(plugin, candidate, candidates);

    for (const { name, folder } of stored) {
      if (registry.find(name) || onDisk.includes(folder)) continue;
      if (!isInstalledOn(await peers.others(), { name, folder })) await store.forgetApprovals(name);
    }
  }

  async loadFolder(folder: string): Promise<Plugin | undefined> {
    const { config, registry, switchboard } = this.#options;
    const plugin = registry.inFolder(folder);
    if (!isAllowed(config, folder) || plugin?.state === 'stopped') return plugin;
    const onDisk = await pluginFolders(config.plugin_directory);
    const [found] = onDisk.includes(folder) ? await this.#inspect([folder]) : [];
    if (found) return this.#load(found, onDisk);
    if (plugin) {
      switchboard.retire(plugin, plugin.halt('failed'));
      switchboard.fail(plugin, `the folder ${folder} or its init.lua is gone`);
    }
    return plugin;
  }

  /** Looks in the plugin's own folder, or else in those that no plugin runs from. Throws unless it loads. */
  async loadByName(name: string): Promise<Plugin> {
    const { config, registry, switchboard } = this.#options;
    const known = registry.find(name);
    const onDisk = config.plugin_enabled ? await pluginFolders(config.plugin_directory) : [];
    const strays = onDisk.filter(
      (folder) =>
        isAllowed(config, folder) && (registry.inFolder(folder)?.state ?? 'failed') === 'failed',
    );
    const atHome = known && onDisk.includes(known.folder);
    const found = await this.#inspect(atHome ? [known.folder] : strays);
    const item = atHome
      ? found[0]
      : (found.find((one) => 'manifest' in one && one.manifest.name === name) ??
        found.find(({ folder }) => folder === name));
    const plugin = item
      ? await this.#load(item, onDisk).catch((error: unknown) => {
          if (known && error instanceof DatabaseUnavailableError)
            switchboard.interrupted.add(known);
          throw error;
        })
      : registry.get(name);
    if (!item) switchboard.fail(plugin, `the folder ${plugin.folder} or its init.lua is gone`);
    if (switchboard.interrupted.has(plugin)) throw new DatabaseUnavailableError(plugin.failure);
    if (plugin.failure !== undefined) throw new LifecycleError('LOAD_FAILED', plugin.failure);
    if (plugin.state === 'stopped')
      throw new LifecycleError(
        'CONFLICT',
        `plugin "${plugin.name}" is disabled; enable it instead`,
      );
    return plugin;
  }

  #inspect(folders: readonly string[]): Promise<(Candidate | Broken)[]> {
    const { config, supervisor } = this.#options;
    return inspect(
      folders.map((folder) => join(config.plugin_directory, folder)),
      config,
      supervisor,
    );
  }

  async #load(item: Candidate | Broken, onDisk: readonly string[]): Promise<Plugin> {
    const { store, registry, switchboard } = this.#options;
    const before = registry.inFolder(item.folder);
    const { plugin, candidate } = await this.#claim(item, await store.plugins(), onDisk);
    plugin.reloadedAt = performance.now();
    const loaded = candidate !== undefined && (await switchboard.activate(plugin, candidate));
    if (!before || before === plugin) return plugin;
    // The folder now goes by another name. As in any reload, what ran goes on if that one failed.
    if (!loaded && before.version && plugin.failure !== undefined) {
      if (plugin.folder === item.folder) registry.remove(plugin);
      switchboard.fail(before, plugin.failure);
      return before;
    }
    registry.remove(before);
    switchboard.retire(before, before.halt('stopped'));
    return plugin;
  }

  /** Finds or makes the plugin that a folder belongs to. With a `candidate` it may be loaded. */
  async #claim(
    item: Candidate | Broken,
    stored: readonly StoredPlugin[],
    onDisk: readonly string[],
  ): Promise<{ plugin: Plugin; candidate?: Candidate }> {
    const { registry, switchboard } = this.#options;
    const { folder } = item;
    let problem = 'problem' in item ? item.problem : '';
    if ('manifest' in item) {
      const { name } = item.manifest;
      const holder = registry.find(name);
      if (!holder || holder.folder === folder || !onDisk.includes(holder.folder)) {
        const plugin = holder ?? (await this.#adopt(registry.add(name, folder), stored));
        if (plugin.state === 'stopped') await this.#options.store.setFolder(name, folder);
        if (!plugin.version) plugin.folder = folder;
        return plugin.state === 'stopped' ? { plugin } : { plugin, candidate: item };
      }
      problem = `${folder}/init.lua: the name "${name}" is taken by the plugin in the folder ${holder.folder}`;
    }
    const lastName = stored.find((row) => row.folder === folder && row.enabled)?.name;
    const plugin =
      registry.inFolder(folder) ??
      (await this.#adopt(registry.addNameless(lastName ?? folder, folder), stored));
    if (plugin.state !== 'stopped') switchboard.fail(plugin, problem);
    return { plugin };
  }

  /** Gives a newly seen plugin what is stored under its name. */
  async #adopt(plugin: Plugin, stored: readonly StoredPlugin[]): Promise<Plugin> {
    await this.#options.approvals.refresh(plugin);
    if (stored.some(({ name, enabled }) => name === plugin.name && !enabled))
      plugin.halt('stopped');
    return plugin;
  }
}

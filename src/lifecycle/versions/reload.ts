import type { Config } from '../../config/schema.js';
import type { Supervisor } from '../../pool/supervisor.js';
import { DatabaseUnavailableError } from '../../storage/database.js';
import { LifecycleError } from '../lifecycle-error.js';
import type { Plugin, Version } from '../plugin/plugin.js';
import { sourceIn, type FindSources, type PluginSource } from '../source/plugin-source.js';
import { readManifests, type Broken, type Candidate } from '../source/read-manifests.js';
import { missingDependency } from './dependencies.js';
import type { Names, NamesOptions } from './names.js';
import type { Retirement } from './retirement.js';
import { LuaLoadError, type VersionStarter } from './version-starter.js';

export interface ReloadOptions extends NamesOptions {
  readonly config: Config;
  readonly supervisor: Supervisor;
  readonly findSources: FindSources;
  readonly names: Names;
  readonly starter: VersionStarter;
  readonly retirement: Retirement;
}

/**
 * The path of a reload, which a first load takes too: source, snapshot and manifest, name, a new
 * version beside the old, the switch. If any step fails, what runs goes on. Call one method at a time.
 */
export class Reloader {
  readonly #options: ReloadOptions;

  constructor(options: ReloadOptions) {
    this.#options = options;
  }

  /** For an administrator's reload. Throws unless the plugin loads. */
  async byName(name: string): Promise<Plugin> {
    const { config, plugins, findSources } = this.#options;
    const known = plugins.find(name);
    const present = config.plugin_enabled ? await findSources() : [];
    const item = await this.#find(name, present);
    const plugin = item
      ? await this.#load(item, present).catch((error: unknown) => {
          if (known && error instanceof DatabaseUnavailableError) known.awaits = 'database';
          throw error;
        })
      : plugins.get(name);
    if (!item) plugin.loadFailed(gone(plugin));
    if (plugin.awaits === 'database') throw new DatabaseUnavailableError(plugin.failure);
    if (plugin.failure !== undefined) throw new LifecycleError('LOAD_FAILED', plugin.failure);
    if (plugin.state === 'stopped') throw disabled(plugin);
    return plugin;
  }

  /** For a source that changed, appeared or went away. Returns its plugin, whatever became of it. */
  async bySource(id: string): Promise<Plugin | undefined> {
    const { config, supervisor, plugins, findSources, retirement } = this.#options;
    const plugin = plugins.fromSource(id);
    if (plugin?.state === 'stopped') return plugin;
    const present = await findSources();
    const source = sourceIn(present, id);
    const [item] = source?.allowed ? await readManifests([source], config, supervisor) : [];
    if (item) return this.#load(item, present);
    if (plugin) {
      retirement.retire(plugin, plugin.halt('failed'));
      plugin.loadFailed(gone(plugin));
    }
    return plugin;
  }

  /** Step 1: reads the plugin's own source, or else those that no plugin runs from. */
  async #find(
    name: string,
    present: readonly PluginSource[],
  ): Promise<Candidate | Broken | undefined> {
    const { config, supervisor, plugins } = this.#options;
    const known = plugins.find(name);
    const own = known && sourceIn(present, known.source.id);
    if (own) return (await readManifests([own], config, supervisor))[0];
    const strays = present.filter(
      ({ id, allowed }) => allowed && (plugins.fromSource(id)?.state ?? 'failed') === 'failed',
    );
    const found = await readManifests(strays, config, supervisor);
    return (
      found.find((one) => 'manifest' in one && one.manifest.name === name) ??
      found.find(({ source }) => source.id === name)
    );
  }

  /** Step 2: settles which plugin the files are, which need not be the one that they were. */
  async #load(item: Candidate | Broken, present: readonly PluginSource[]): Promise<Plugin> {
    const { store, plugins, names, retirement } = this.#options;
    const before = plugins.fromSource(item.source.id);
    const { plugin, candidate } = await names.claim(item, await store.plugins(), present);
    plugin.reloadedAt = performance.now();
    const loaded = candidate !== undefined && (await this.activate(plugin, candidate));
    if (!before || before === plugin) return plugin;
    // The source now goes by another name. As in any reload, what ran goes on if that one failed.
    if (!loaded && before.version && plugin.failure !== undefined) {
      if (plugin.source.id === item.source.id) plugins.remove(plugin);
      before.loadFailed(plugin.failure);
      return before;
    }
    plugins.remove(before);
    retirement.retire(before, before.halt('stopped'));
    return plugin;
  }

  /**
   * Step 3: starts `candidate` beside whatever runs, switches to it, and retires the old version.
   * `batch` holds the candidates that are being loaded with it.
   */
  async activate(
    plugin: Plugin,
    candidate: Candidate,
    batch: readonly Candidate[] = [],
  ): Promise<boolean> {
    const { plugins, starter, approvals, retirement } = this.#options;
    const missing = missingDependency(plugins, candidate, batch);
    if (missing) {
      plugin.loadFailed(missing);
      if (!plugin.version) plugin.awaits = { dependenciesOf: candidate };
      return false;
    }
    let version: Version | undefined;
    try {
      version = await starter.start(plugin, candidate);
      retirement.retire(plugin, await approvals.switchTo(plugin, candidate.source, version));
    } catch (error) {
      retirement.retire(plugin, version);
      const traceback = error instanceof LuaLoadError ? error.failure.traceback : undefined;
      plugin.loadFailed((error as Error).message, traceback);
      if (error instanceof DatabaseUnavailableError) plugin.awaits = 'database';
      return false;
    }
    plugin.loaded(version);
    await this.#activateDependants();
    return true;
  }

  /** Step 4: loads the plugins that failed only for want of a dependency which now runs. */
  async #activateDependants(): Promise<void> {
    const { plugins } = this.#options;
    for (const plugin of plugins.all()) {
      const candidate = typeof plugin.awaits === 'object' && plugin.awaits.dependenciesOf;
      if (candidate && !missingDependency(plugins, candidate))
        await this.activate(plugin, candidate);
    }
  }
}

export function disabled({ name }: Plugin): LifecycleError {
  return new LifecycleError('CONFLICT', `plugin "${name}" is disabled; enable it instead`);
}

function gone({ source }: Plugin): string {
  return `${source.label} or its init.lua is gone`;
}

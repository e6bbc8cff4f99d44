import type { Config } from '../../config/schema.js';
import type { Supervisor } from '../../pool/supervisor.js';
import { DatabaseUnavailableError } from '../../storage/database.js';
import { LifecycleError } from '../lifecycle-error.js';
import type { Plugin } from '../plugin/plugin.js';
import { sourceIn, type PluginSource } from '../source/plugin-source.js';
import { readManifests, type Broken, type Candidate } from '../source/read-manifests.js';
import { failLoad, type Switchover } from './activation/switchover.js';
import type { Arrivals } from './arrivals.js';
import { missingDependency } from './dependencies.js';
import { gone, type Names, type NamesOptions } from './names.js';
import type { Retirement } from './retirement.js';
import type { Turns } from './turns.js';

export interface ReloadOptions extends NamesOptions {
  readonly config: Config;
  readonly supervisor: Supervisor;
  readonly turns: Turns;
  readonly arrivals: Arrivals;
  readonly names: Names;
  readonly switchover: Switchover;
  readonly retirement: Retirement;
}

/**
 * The path of a reload, which a first load takes too: source, snapshot and manifest, name, a new
 * version beside the old, the switch. If any step fails, what runs goes on.
 */
export class Reloader {
  readonly #options: ReloadOptions;

  constructor(options: ReloadOptions) {
    this.#options = options;
  }

  /** Throws unless the plugin loads. With `anew`, a folder's files go before any stored version. */
  async byName(name: string, anew = false): Promise<Plugin> {
    const known = this.#options.plugins.find(name);
    const plugin = await this.#awaited(known, () => this.#find(name, anew)).catch(
      (error: unknown) => {
        if (known && error instanceof DatabaseUnavailableError) known.awaits = 'database';
        throw error;
      },
    );
    if (plugin.awaits === 'database' || plugin.failure !== undefined) throw loadError(plugin);
    if (plugin.state === 'stopped') throw disabled(plugin);
    await this.activateDependants();
    return plugin;
  }

  /** For a source that changed, appeared or went away. Returns its plugin, whatever became of it. */
  async bySource(id: string): Promise<Plugin | undefined> {
    const { plugins, sources, retirement, turns } = this.#options;
    const known = plugins.fromSource(id);
    if (known?.state === 'stopped') return known;
    const present = await sources.find();
    const source = sourceIn(present, id);
    if (source?.removed) return undefined;
    if (source?.allowed) {
      const plugin = await this.#awaited(known, () => this.#read(asItIs(source), present));
      await this.activateDependants();
      return plugin;
    }
    if (!known) return undefined;
    return turns.plugin(known.name, async () => {
      if (known.state === 'stopped') return known;
      retirement.retire(known, known.halt('failed'));
      known.loadFailed(gone(known));
      return known;
    });
  }

  /** Unless a version serves, the requests and writes that need the plugin wait for its load. */
  #awaited(known: Plugin | undefined, load: () => Promise<Plugin>): Promise<Plugin> {
    if (!known || known.version) return load();
    return load().finally(this.#options.arrivals.expect(known.name, known.decisions));
  }

  /** Step 1: finds the plugin's own source, or else one that no plugin runs from. */
  async #find(name: string, anew: boolean): Promise<Plugin> {
    const { config, supervisor, plugins, sources } = this.#options;
    const present = config.plugin_enabled ? await sources.find() : [];
    const known = plugins.find(name);
    const own = known && sourceIn(present, known.source.id);
    if (own) return this.#read(anew ? asItIs(own) : own, present);
    const strays = present.filter(
      ({ id, allowed }) => allowed && (plugins.fromSource(id)?.state ?? 'failed') === 'failed',
    );
    // Most plugins are named after their source, and then no other's module scope need run.
    const namesake = strays.filter(({ id }) => id === name);
    const isIt = (one: Candidate | Broken): boolean =>
      'manifest' in one && one.manifest.name === name;
    const first = await readManifests(namesake, config, supervisor);
    const others = strays.filter(({ id }) => id !== name);
    const item =
      first.find(isIt) ?? (await readManifests(others, config, supervisor)).find(isIt) ?? first[0];
    if (item) return this.#read(item.source, present, item);
    const plugin = plugins.get(name);
    if (plugin.state !== 'stopped') plugin.loadFailed(gone(plugin));
    return plugin;
  }

  /** Step 2: takes its snapshot and manifest, unless they have just been `read`. */
  #read(
    source: PluginSource,
    present: readonly PluginSource[],
    read?: Candidate | Broken,
  ): Promise<Plugin> {
    const { config, supervisor, plugins, turns } = this.#options;
    return turns.source(source.id, async () => {
      const item =
        read ?? ((await readManifests([source], config, supervisor))[0] as Candidate | Broken);
      const name = 'manifest' in item ? item.manifest.name : plugins.fromSource(source.id)?.name;
      return turns.plugin(name ?? source.id, () =>
        this.#load({ ...item, source: sourceIn(present, source.id) ?? source }, present),
      );
    });
  }

  /** Step 3: settles which plugin the files are, which need not be the one that they were. */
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
    retirement.retire(before, before.halt(before.state === 'stopped' ? 'stopped' : 'failed'));
    names.vacate(before, plugin.name);
    return plugin;
  }

  /**
   * Step 4: starts `candidate` beside whatever runs, switches to it, and retires the old version.
   * `batch` holds the candidates that are being loaded with it. Call it in the plugin's turn.
   */
  async activate(
    plugin: Plugin,
    candidate: Candidate,
    batch: readonly Candidate[] = [],
  ): Promise<boolean> {
    const { plugins, switchover } = this.#options;
    plugin.manifest = candidate.manifest;
    const missing = missingDependency(plugins, candidate, batch);
    if (missing) {
      plugin.loadFailed(missing);
      if (!plugin.version) plugin.awaits = { dependenciesOf: candidate };
      return false;
    }
    try {
      await switchover.load(plugin, candidate);
      return true;
    } catch (error) {
      if (plugin.state !== 'stopped') failLoad(plugin, error);
      return false;
    }
  }

  /** Step 5: loads the plugins that failed only for want of a dependency which now runs. */
  async activateDependants(): Promise<void> {
    const { plugins, turns } = this.#options;
    const ready = ({ awaits }: Plugin): Candidate | undefined =>
      typeof awaits === 'object' && !missingDependency(plugins, awaits.dependenciesOf)
        ? awaits.dependenciesOf
        : undefined;
    await Promise.all(
      plugins
        .all()
        .filter(ready)
        .map(async (plugin) => {
          await turns.plugin(plugin.name, async () => {
            const candidate = ready(plugin);
            if (candidate) await this.activate(plugin, candidate);
          });
          await this.activateDependants();
        }),
    );
  }
}

export function loadError({ awaits, failure = '' }: Plugin): Error {
  return awaits === 'database'
    ? new DatabaseUnavailableError(failure)
    : new LifecycleError('LOAD_FAILED', failure);
}

export function disabled({ name }: Plugin): LifecycleError {
  return new LifecycleError('CONFLICT', `plugin "${name}" is disabled; enable it instead`);
}

function asItIs(source: PluginSource): PluginSource {
  return { ...source, read: () => source.read(true) };
}

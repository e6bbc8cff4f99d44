import type { Outbound } from '../outbound/outbound.js';
import { Mutex } from '../storage/mutex.js';
import { LifecycleError } from './lifecycle-error.js';
import type { Plugin } from './plugin/plugin.js';
import { loadAll, type LoadAllOptions } from './versions/load-all.js';
import { disabled } from './versions/reload.js';

export interface PluginActionsOptions extends LoadAllOptions {
  readonly outbound: Outbound;
}

/** What can be done to a plugin: start, reload, enable, disable and stop, one at a time. */
export class PluginActions {
  readonly #options: PluginActionsOptions;
  readonly #acting = new Mutex();
  #closed = false;

  constructor(options: PluginActionsOptions) {
    this.#options = options;
  }

  start(): Promise<void> {
    return this.#act(() => loadAll(this.#options));
  }

  /** Loads a plugin's files again, or those of one that was copied in since the start. */
  async reload(name: string): Promise<Plugin> {
    const plugin = await this.#act(async () => {
      const known = this.#options.plugins.find(name);
      if (known?.state === 'stopped') throw disabled(known);
      const plugin = await this.#options.reloader.byName(name);
      await this.#options.peers.order(plugin.name, 'reload');
      return plugin;
    });
    await this.#options.retirement.drained(plugin);
    return plugin;
  }

  /** Follows a source that changed, appeared or went away. Returns its plugin, whatever became of it. */
  reloadSource(id: string): Promise<Plugin | undefined> {
    return this.#act(() => this.#options.reloader.bySource(id));
  }

  /** Closes the plugin's breakers, and loads it unless it is running. */
  enable(name: string): Promise<Plugin> {
    return this.#act(async () => {
      const { plugins, store, peers } = this.#options;
      const plugin = plugins.get(name);
      await store.setEnabled(name, plugin.source.id, true);
      await peers.order(name, 'reset');
      this.#reset(plugin);
      return plugin.version ? plugin : this.#options.reloader.byName(name);
    });
  }

  async disable(name: string): Promise<Plugin> {
    const { plugins, store, retirement, peers } = this.#options;
    const plugin = await this.#act(async () => {
      const plugin = plugins.get(name);
      await store.setEnabled(name, plugin.source.id, false);
      this.halt(plugin);
      // A node that misses the disable must still read the files anew when it is enabled.
      await peers.order(name, 'reload');
      return plugin;
    });
    await retirement.drained(plugin);
    return plugin;
  }

  /** Takes a plugin that is stored as disabled out of service on this node, without waiting its turn. */
  halt(plugin: Plugin): void {
    plugin.failure = undefined;
    this.#options.retirement.retire(plugin, plugin.halt('stopped'));
  }

  /** Does here what another node has done to a plugin, and tells nobody. */
  follow(name: string, { reload, reset }: { reload: boolean; reset: boolean }): Promise<void> {
    return this.#act(async () => {
      const { plugins, store } = this.#options;
      const [stored] = await store.plugins(name);
      const plugin = plugins.find(name);
      if (!stored?.enabled) return stored && plugin && this.halt(plugin);
      const enabling = reset || plugin?.state === 'stopped';
      if (plugin && enabling) this.#reset(plugin);
      if (reload || (enabling && !plugin?.version)) await this.#options.reloader.byName(name);
    });
  }

  /** Whether `resumeLoads` has anything to do. */
  get awaitsDatabase(): boolean {
    return this.#interrupted().length > 0;
  }

  /** Loads the plugins that are down only because the database was. */
  async resumeLoads(): Promise<void> {
    for (const plugin of this.#interrupted()) {
      await this.#act(async () => {
        if (this.#interrupted().includes(plugin)) await this.#options.reloader.byName(plugin.name);
      }).catch((error: unknown) => {
        if (!(error instanceof LifecycleError)) throw error;
      });
    }
  }

  /** Runs `work` while no plugin is being loaded, enabled or disabled. */
  betweenActions<T>(work: () => Promise<T>): Promise<T> {
    return this.#act(work);
  }

  /** Stops every plugin, in reverse load order. */
  close(): Promise<void> {
    const { plugins, retirement } = this.#options;
    this.#closed = true;
    return this.#acting.run(async () => {
      for (const plugin of plugins.all().reverse()) {
        retirement.retire(plugin, plugin.halt('stopped'));
        await retirement.drained();
      }
    });
  }

  #act<T>(action: () => Promise<T>): Promise<T> {
    return this.#acting.run(() =>
      this.#closed
        ? Promise.reject(new LifecycleError('CONFLICT', 'the server is shutting down'))
        : action(),
    );
  }

  #reset(plugin: Plugin): void {
    if (plugin.state === 'stopped') plugin.halt('failed');
    plugin.resetBreakers();
    this.#options.outbound.reset(plugin.name);
  }

  #interrupted(): Plugin[] {
    return this.#options.plugins
      .all()
      .filter(({ state, awaits }) => state === 'failed' && awaits === 'database');
  }
}

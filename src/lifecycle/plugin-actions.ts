import type { Outbound } from '../outbound/outbound.js';
import { Mutex } from '../storage/mutex.js';
import { Intake, type IntakeOptions } from './versions/reload.js';
import { LifecycleError } from './lifecycle-error.js';
import type { Plugin } from './plugin/plugin.js';

export interface ManagerOptions extends IntakeOptions {
  readonly outbound: Outbound;
}

/** Start, reload, enable, disable and stop, one at a time. */
export class Manager {
  readonly #options: ManagerOptions;
  readonly #intake: Intake;
  readonly #acting = new Mutex();
  #closed = false;

  constructor(options: ManagerOptions) {
    this.#options = options;
    this.#intake = new Intake(options);
  }

  start(): Promise<void> {
    return this.#act(() => this.#intake.loadAll());
  }

  /** Loads a plugin's files again, or those of one that was copied in since the start. */
  async reload(name: string): Promise<Plugin> {
    const plugin = await this.#act(async () => {
      if (this.#options.registry.find(name)?.state === 'stopped') {
        throw new LifecycleError('CONFLICT', `plugin "${name}" is disabled; enable it instead`);
      }
      const plugin = await this.#intake.loadByName(name);
      await this.#options.peers.order(plugin.name, 'reload');
      return plugin;
    });
    await this.#options.switchboard.drained(plugin);
    return plugin;
  }

  /** Follows a folder that changed, appeared or went away. Returns its plugin, whatever became of it. */
  reloadFolder(folder: string): Promise<Plugin | undefined> {
    return this.#act(() => this.#intake.loadFolder(folder));
  }

  /** Closes the plugin's breakers, and loads it unless it is running. */
  enable(name: string): Promise<Plugin> {
    return this.#act(async () => {
      const { registry, store, peers } = this.#options;
      const plugin = registry.get(name);
      await store.setEnabled(name, plugin.folder, true);
      await peers.order(name, 'reset');
      this.#reset(plugin);
      return plugin.version ? plugin : this.#intake.loadByName(name);
    });
  }

  async disable(name: string): Promise<Plugin> {
    const { registry, store, switchboard, peers } = this.#options;
    const plugin = await this.#act(async () => {
      const plugin = registry.get(name);
      await store.setEnabled(name, plugin.folder, false);
      this.halt(plugin);
      // A node that misses the disable must still read the files anew when it is enabled.
      await peers.order(name, 'reload');
      return plugin;
    });
    await switchboard.drained(plugin);
    return plugin;
  }

  /** Takes a plugin that is stored as disabled out of service on this node, without waiting its turn. */
  halt(plugin: Plugin): void {
    plugin.failure = undefined;
    this.#options.switchboard.retire(plugin, plugin.halt('stopped'));
  }

  /** Does here what another node has done to a plugin, and tells nobody. */
  follow(name: string, { reload, reset }: { reload: boolean; reset: boolean }): Promise<void> {
    return this.#act(async () => {
      const { registry, store } = this.#options;
      const [stored] = await store.plugins(name);
      const plugin = registry.find(name);
      if (!stored?.enabled) return stored && plugin && this.halt(plugin);
      const enabling = reset || plugin?.state === 'stopped';
      if (plugin && enabling) this.#reset(plugin);
      if (reload || (enabling && !plugin?.version)) await this.#intake.loadByName(name);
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
        if (this.#interrupted().includes(plugin)) await this.#intake.loadByName(plugin.name);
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
    const { registry, switchboard } = this.#options;
    this.#closed = true;
    return this.#acting.run(async () => {
      for (const plugin of registry.all().reverse()) {
        switchboard.retire(plugin, plugin.halt('stopped'));
        await switchboard.drained();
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
    const { registry, switchboard } = this.#options;
    return registry
      .all()
      .filter((plugin) => plugin.state === 'failed' && switchboard.interrupted.has(plugin));
  }
}

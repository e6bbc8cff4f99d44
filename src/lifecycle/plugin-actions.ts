import type { Outbound } from '../outbound/outbound.js';
import { LifecycleError } from './lifecycle-error.js';
import type { Plugin } from './plugin/plugin.js';
import { sourceIn } from './source/plugin-source.js';
import type { UnsavedOrders } from './unsaved-orders.js';
import { loadAll, type LoadAllOptions } from './versions/load-all.js';
import { disabled, loadError } from './versions/reload.js';
import { refuseTwins } from './versions/twins.js';

export interface PluginActionsOptions extends LoadAllOptions {
  readonly outbound: Outbound;
  readonly unsaved: UnsavedOrders;
}

const DISABLE = 'the disable';

/** What can be done to a plugin: start, reload, enable, disable and stop. Each plugin has its own turns. */
export class PluginActions {
  readonly #options: PluginActionsOptions;
  readonly #underWay = new Set<Promise<unknown>>();
  #closed = false;

  constructor(options: PluginActionsOptions) {
    this.#options = options;
  }

  /** Resolves once requests can be taken; `loaded` follows when every plugin has had its first load. */
  async start(): Promise<{ loaded: Promise<void> }> {
    const { loaded } = await loadAll(this.#options);
    return { loaded: this.#tracked(loaded) };
  }

  /** Loads a plugin's files again, or those of one that was copied in since the start. */
  async reload(name: string): Promise<Plugin> {
    const plugin = await this.#act(async () => {
      const known = this.#options.plugins.find(name);
      if (known?.state === 'stopped') throw disabled(known);
      const own =
        known?.description && sourceIn(await this.#options.sources.find(), known.source.id);
      if (own) await refuseTwins(this.#options, name, own);
      const plugin = await this.#options.reloader.byName(name, true);
      await this.#options.peers.order(plugin.name, 'reload');
      return plugin;
    });
    await this.#options.retirement.drained(plugin);
    return plugin;
  }

  /**
   * Starts the running version again, as after a change of its settings, or tries again one that
   * failed. Throws if that fails. With `everywhere`, the other nodes do the same.
   */
  restart(name: string, everywhere = true): Promise<void> {
    const { plugins, turns, reloader, peers } = this.#options;
    return this.#act(async () => {
      const plugin = plugins.find(name);
      if (!plugin || plugin.state === 'stopped') return;
      const restarted = await turns.plugin(name, async () => {
        const { running } = plugin;
        if (running && !(await reloader.activate(plugin, running))) throw loadError(plugin);
        return running !== undefined;
      });
      if (!restarted) await reloader.byName(name);
      if (everywhere) await peers.order(name, 'restart');
    });
  }

  /** The plugins whose version another node is changing, or was until it died. */
  changingElsewhere(): Promise<string[]> {
    return this.#options.fence.foreign();
  }

  /** Sees such a change through, and runs whichever version the database then points to. */
  async followVersion(name: string): Promise<void> {
    const { switchover, reloader, arrivals } = this.#options;
    await arrivals.start(name);
    await this.inTurn(name, () => switchover.follow(name));
    await this.#act(() => reloader.activateDependants());
  }

  /** For a plugin that has been stored as enabled: nothing on this node holds it down any more. */
  enabled({ name }: Plugin): void {
    this.#options.unsaved.withdraw(name, DISABLE);
    this.#options.outbound.reset(name);
  }

  /** Follows a source that changed, appeared or went away. Returns its plugin, whatever became of it. */
  reloadSource(id: string): Promise<Plugin | undefined> {
    return this.#act(() => this.#options.reloader.bySource(id));
  }

  /** Closes the plugin's breakers, and loads it unless it is running. */
  enable(name: string): Promise<Plugin> {
    const { plugins, store, peers, turns, unsaved, reloader } = this.#options;
    return this.#act(async () => {
      const plugin = await turns.plugin(name, async () => {
        const plugin = plugins.get(name);
        await store.setEnabled(name, plugin.source.id, true);
        unsaved.withdraw(name, DISABLE);
        await peers.order(name, 'reset');
        this.#reset(plugin);
        return plugin;
      });
      return plugin.version ? plugin : reloader.byName(name);
    });
  }

  async disable(name: string): Promise<Plugin> {
    const { plugins, store, retirement, peers, turns, unsaved } = this.#options;
    const disable = async (plugin: Plugin): Promise<void> => {
      await store.setEnabled(name, plugin.source.id, false);
      this.halt(plugin);
      // A node that misses the disable must still read the files anew when it is enabled.
      await peers.order(name, 'reload');
    };
    // A migration holds the turn, on every node. The node that runs it learns of this from the database.
    if (this.#options.arrivals.isFenced(name))
      await store
        .disableIfStored(name)
        .then(() => peers.announce())
        .catch(() => undefined);
    this.stopMigration(name);
    const plugin = await this.inTurn(name, async () => {
      const plugin = plugins.get(name);
      const save = (isWithdrawn: () => boolean): Promise<void> =>
        turns.plugin(name, async () => (isWithdrawn() ? undefined : disable(plugin)));
      await disable(plugin).catch((error: unknown) => {
        throw unsaved.keep(error, [{ plugin: name, what: DISABLE, save }], () => this.halt(plugin));
      });
      return plugin;
    });
    await retirement.drained(plugin);
    return plugin;
  }

  /** For a plugin that is being disabled: ends any migration of it on this node, without waiting its turn. */
  stopMigration(name: string): void {
    this.#options.switchover.interrupt(name, 'the plugin was disabled');
  }

  /** The first step of a shutdown, since the later ones wait for whatever loads. */
  stopMigrations(): void {
    this.#options.switchover.close();
  }

  /** Takes a plugin that is stored as disabled out of service on this node, without waiting its turn. */
  halt(plugin: Plugin): void {
    plugin.failure = undefined;
    this.#options.retirement.retire(plugin, plugin.halt('stopped'));
  }

  /** Does here what another node has done to a plugin, and tells nobody. */
  follow(name: string, { reload, reset }: { reload: boolean; reset: boolean }): Promise<void> {
    const { plugins, store, turns, arrivals, reloader } = this.#options;
    return this.#act(async () => {
      await arrivals.start(name);
      const load = await turns.plugin(name, async () => {
        const [stored] = await store.plugins(name);
        const plugin = plugins.find(name);
        if (stored?.enabled === false && plugin) this.halt(plugin);
        if (!stored?.enabled || this.isHeldDown(name)) return false;
        const enabling = reset || plugin?.state === 'stopped';
        if (plugin && enabling) this.#reset(plugin);
        return reload || (enabling && !plugin?.version);
      });
      if (load) await reloader.byName(name);
    });
  }

  /** Whether it is disabled on this node by an order that could not be stored yet. */
  isHeldDown(name: string): boolean {
    return this.#options.unsaved.of(name).includes(DISABLE);
  }

  /** For a plugin that only other nodes have: sees to it that its approved hooks are not passed over here. */
  async standIn(name: string): Promise<void> {
    const { names, store, arrivals, turns } = this.#options;
    // A start does the same for all that it finds stored.
    await arrivals.start(name);
    await turns.plugin(name, async () => names.standIn(name, await store.plugins()));
  }

  /** Whether `resumeLoads` has anything to do. */
  get awaitsDatabase(): boolean {
    return this.#interrupted().length > 0;
  }

  /** Loads the plugins that are down only because the database was. */
  async resumeLoads(): Promise<void> {
    const resume = ({ name }: Plugin): Promise<unknown> =>
      this.#act(() => this.#options.reloader.byName(name)).catch((error: unknown) => {
        if (!(error instanceof LifecycleError)) throw error;
      });
    await Promise.all(this.#interrupted().map(resume));
  }

  /** Runs `work` while the plugin with this name is not being loaded, enabled or disabled. */
  inTurn<T>(name: string, work: () => Promise<T>): Promise<T> {
    return this.#act(() => this.#options.turns.plugin(name, work));
  }

  /** Waits for the actions under way, then stops every plugin, in reverse load order. */
  async close(): Promise<void> {
    const { plugins, retirement, unsaved } = this.#options;
    this.#closed = true;
    this.#options.fence.close();
    await Promise.allSettled(this.#underWay);
    await unsaved.close();
    for (const plugin of plugins.all().reverse()) {
      retirement.retire(plugin, plugin.halt('stopped'));
      await retirement.drained();
    }
  }

  #act<T>(action: () => Promise<T>): Promise<T> {
    return this.#closed
      ? Promise.reject(new LifecycleError('CONFLICT', 'the server is shutting down'))
      : this.#tracked(action());
  }

  #tracked<T>(work: Promise<T>): Promise<T> {
    this.#underWay.add(work);
    return work.finally(() => this.#underWay.delete(work));
  }

  #reset(plugin: Plugin): void {
    if (plugin.state === 'stopped') plugin.halt('failed');
    plugin.resetBreakers();
    this.#options.outbound.reset(plugin.name);
  }

  #interrupted(): Plugin[] {
    const { plugins, arrivals } = this.#options;
    const loading = arrivals.names;
    return plugins
      .all()
      .filter(
        ({ name, state, awaits }) =>
          state === 'failed' && awaits === 'database' && !loading.includes(name),
      );
  }
}

import { EventEmitter } from 'node:events';
import { hostname } from 'node:os';
import type { Config } from '../config/schema.js';
import { ContentCalls } from '../content/content-calls.js';
import type { ContentProvider } from '../content/provider.js';
import { Causes } from '../hooks/causes.js';
import { HostTables, type HostTable } from '../hooks/host-tables.js';
import type { HostSql } from '../hooks/relay/events-table.js';
import type { Relay } from '../hooks/relay/relay.js';
import type { Dispatcher } from '../hooks/after/dispatcher.js';
import type { HookIndex } from '../hooks/hook-index.js';
import type { Outbox } from '../hooks/after/outbox.js';
import type { ReadHooks } from '../hooks/read-hooks.js';
import type { WriteHooks } from '../hooks/write-hooks.js';
import type { Credentials } from '../http/headers.js';
import { PluginRoutes, type Authenticate } from '../http/plugin-routes.js';
import { JobStore } from '../jobs/job-store.js';
import { Scheduler } from '../jobs/scheduler.js';
import { TaskStore } from '../jobs/tasks/task-store.js';
import { Tasks } from '../jobs/tasks/tasks.js';
import { Outbound, type OutboundOptions } from '../outbound/outbound.js';
import { EagerSupervisor } from '../pool/eager-supervisor.js';
import { Isolation } from '../pool/isolation/isolation.js';
import type { Logger } from '../pool/plugin-log.js';
import { Supervisor } from '../pool/supervisor.js';
import { printable } from '../protocol/printable.js';
import type { LaneSetup } from '../protocol/setup.js';
import { storageTarget } from '../storage/backends.js';
import type { Database } from '../storage/database.js';
import { storageAt } from '../storage/open.js';
import type { Approvals } from './approvals/approvals.js';
import { logMismatches } from './approvals/mismatches.js';
import type { Cluster } from './cluster/cluster.js';
import type { Peers } from './cluster/peers.js';
import type { SystemEvents } from './events.js';
import type { PluginActions } from './plugin-actions.js';
import type { PluginStore } from './plugin/plugin-store.js';
import type { PluginList } from './plugin/plugin-list.js';
import type { PluginSettings, PluginSettingsOptions } from './settings/plugin-settings.js';
import { HotReload } from './source/hot-reload.js';
import { StorageHealth } from './storage-health.js';
import type { UnsavedOrders } from './unsaved-orders.js';
import type { Arrivals } from './versions/arrivals.js';
import { Removal } from './versions/staging/removal.js';
import { Staging } from './versions/staging/staging.js';
import { configuredSetup } from './lane-setup.js';
import { hookParts } from './hook-parts.js';
import { logMissingRoutes } from './missing-routes.js';
import { pluginParts } from './plugin-parts.js';

export interface RuntimeOptions {
  readonly config: Config;
  /** Migrated, and the caller's to close. */
  readonly db: Database;
  readonly logger: Logger;
  readonly authenticate: Authenticate;
  readonly credentials: Credentials;
  readonly coreTables: LaneSetup['coreTables'];
  readonly tables?: () => Readonly<Record<string, HostTable>> | undefined;
  readonly content?: ContentProvider | undefined;
  readonly queryHost?: HostSql | undefined;
  readonly causes?: Causes;
  readonly readSettings: PluginSettingsOptions['readSettings'];
  /** One that outlives this runtime, and is the caller's to close. Omitted: its own. */
  readonly supervisor?: Supervisor;
  /** No job runs on its schedule, and no task by itself. */
  readonly manualJobs?: boolean;
  /** No after-hook waits for a rate limit or a host's breaker. */
  readonly skipWaits?: boolean;
  readonly transport?: OutboundOptions['transport'];
}

/** The parts of a running plugin system, wired together. */
export class Runtime {
  readonly events: SystemEvents = new EventEmitter();
  readonly config: Config;
  readonly db: Database;
  readonly logger: Logger;
  /** This node's name. */
  readonly node: string;
  readonly peers: Peers;
  readonly store: PluginStore;
  readonly plugins: PluginList;
  readonly approvals: Approvals;
  readonly settings: PluginSettings;
  readonly actions: PluginActions;
  readonly versions: Staging;
  readonly removal: Removal;
  readonly arrivals: Arrivals;
  readonly unsaved: UnsavedOrders;
  readonly hooks: HookIndex;
  readonly outbox: Outbox;
  readonly dispatcher: Dispatcher;
  readonly relay: Relay | undefined;
  readonly tables: HostTables;
  readonly coreTables: LaneSetup['coreTables'];
  readonly content: ContentCalls;
  readonly scheduler: Scheduler;
  readonly tasks: Tasks;
  readonly routes: PluginRoutes;
  readonly writes: WriteHooks;
  readonly reads: ReadHooks;
  readonly storageHealth: StorageHealth;
  readonly isolation: Isolation;
  readonly #supervisor: Supervisor;
  readonly #outbound: Outbound;
  readonly #cluster: Cluster | undefined;
  #stopSweeping: (() => void) | undefined;
  #hotReload: HotReload | undefined;

  constructor(readonly options: RuntimeOptions) {
    const { config, db, logger } = options;
    const { events } = this;
    this.config = config;
    this.db = db;
    this.logger = logger;
    const node = (this.node = config.node_id || `${hostname()}:${process.pid}`);
    const eager = config.development && config.plugin_isolation !== 'required';
    const limits = {
      maxProcesses: config.plugin_max_processes,
      idleMs: config.plugin_idle_timeout,
      isolation: new Isolation(eager ? { ...config, plugin_isolation: 'off' } : config),
    };
    const supervisor = (this.#supervisor =
      options.supervisor ??
      (eager ? new EagerSupervisor(limits, configuredSetup(config)) : new Supervisor(limits)));
    this.isolation = supervisor.isolation;
    const outbound = (this.#outbound = new Outbound(config, {
      transport: options.transport,
      skipWaits: options.skipWaits,
      onResult: (result) => events.emit('outbound', result),
      onTrip: (plugin, domain) =>
        events.emit('breakerTrip', { plugin, breaker: 'domain', subject: domain }),
    }));

    const storage = storageAt(storageTarget(config));
    this.storageHealth = new StorageHealth(db, storage.watch(db), events, logger);
    const sharing = storage.sharing?.(db);
    this.coreTables = options.coreTables;
    this.tables = new HostTables(() => options.tables?.(), config.plugin_table_aliases);
    const host = { tables: this.tables, causes: options.causes ?? new Causes() };
    const content = (this.content = new ContentCalls({
      ...host,
      logger,
      provider: options.content,
      maxBytes: config.plugin_max_response_body,
    }));
    const context = { ...options, ...host, content, sharing, events, node, supervisor, outbound };
    const parts = pluginParts(context);
    const hooks = hookParts({ ...context, arrivals: parts.arrivals, plugins: parts.plugins });
    ({ arrivals: this.arrivals, unsaved: this.unsaved, settings: this.settings } = parts);
    ({ plugins: this.plugins, peers: this.peers, store: this.store } = parts);
    ({ approvals: this.approvals, actions: this.actions, cluster: this.#cluster } = parts);
    ({ index: this.hooks, outbox: this.outbox, dispatcher: this.dispatcher } = hooks);
    ({ writes: this.writes, reads: this.reads, relay: this.relay } = hooks);
    this.versions = new Staging(parts.staging);
    this.removal = new Removal({ ...parts.staging, db, outbox: this.outbox });
    this.routes = new PluginRoutes({
      ...options,
      loading: (name) => this.arrivals.plugin(name),
      find: (name) => this.plugins.find(name),
      served: (request) => events.emit('route', request),
    });
    this.scheduler = new Scheduler({
      store: new JobStore(db),
      logger,
      node,
      timeoutMs: config.plugin_timeout * 1000,
      manual: options.manualJobs ?? false,
    });
    this.tasks = new Tasks({
      store: new TaskStore(db, storageTarget(config)),
      timeoutMs: config.plugin_timeout * 1000,
      shared: sharing !== undefined,
      manual: options.manualJobs ?? false,
      log: (plugin, line) => this.plugins.find(plugin)?.log.write(line),
    });
    events.on('tasks', ({ plugin }) => this.tasks.of(plugin).wake());
    if (config.development)
      events.on('route', ({ plugin, method, path, status, ms }) =>
        logger.info({ plugin }, printable(`${method} ${path} ${status} ${Math.round(ms)} ms`)),
      );
    events.on('changed', ({ plugin }) => this.#changed(plugin));
    events.on('purge', ({ plugin, path }) => this.routes.cache.purge(plugin, path));
    events.on(
      'load',
      ({ plugin, error }) => error ?? logMismatches(this, this.plugins.get(plugin)),
    );
  }

  /** Resolves when every plugin has loaded or failed. */
  async start(): Promise<void> {
    await (
      await this.open()
    ).loaded;
  }

  /** Resolves as soon as requests can be taken. Those that need a plugin wait for it. */
  async open(): Promise<{ loaded: Promise<void> }> {
    const { plugin_enabled: enabled, plugin_auto_approve: trusted } = this.config;
    this.#stopSweeping = this.routes.limiter.startSweeping();
    if (!enabled) {
      this.logger.info({}, 'plugins are off; set plugin_enabled to true to load them');
      return { loaded: Promise.resolve() };
    }
    if (trusted.length > 0 && !this.config.development) {
      this.logger.warn(
        { plugins: trusted },
        'plugin_auto_approve grants these plugins all they ask for, unreviewed; do not use it in production',
      );
    }
    const unconfined = await this.isolation.ready();
    if (unconfined)
      this.logger.warn(
        {},
        `plugins are not confined by the operating system, because ${unconfined}. To do without and not be told, set plugin_isolation to "off"`,
      );
    this.dispatcher.start();
    const load = (): Promise<{ loaded: Promise<void> }> => this.actions.start();
    const { loaded } = await (this.#cluster?.start(load) ?? load());
    void this.relay?.look();
    return { loaded: loaded.then(() => this.#watch()) };
  }

  async close(): Promise<void> {
    this.#stopSweeping?.();
    this.actions.stopMigrations();
    await this.#hotReload?.close();
    await this.relay?.close();
    await Promise.all([this.scheduler.close(), this.tasks.close(), this.dispatcher.close()]);
    const unload = (): Promise<void> => this.actions.close();
    await (this.#cluster?.close(unload) ?? unload());
    await this.storageHealth.close();
    await this.#outbound.close();
    if (!this.options.supervisor) await this.#supervisor.close();
  }

  async #watch(): Promise<void> {
    logMissingRoutes(this);
    this.events.on('load', ({ plugin }) => logMissingRoutes(this, plugin));
    if (this.config.plugin_hot_reload) await (this.#hotReload = new HotReload(this)).start();
  }

  #changed(plugin: string): void {
    const { hooks: index } = this;
    this.routes.cache.purge(plugin);
    const all = this.plugins.all();
    this.scheduler.replace(all.flatMap((each) => each.activeJobs()));
    this.tasks.retarget(plugin, this.plugins.find(plugin)?.activeTasks());
    index.replace(
      all.flatMap((each) => each.activeHooks()),
      all.flatMap((each) => each.absentHooks),
    );
    this.dispatcher.reconsider(plugin);
  }
}

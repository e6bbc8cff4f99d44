import { EventEmitter } from 'node:events';
import { hostname } from 'node:os';
import type { Config } from '../config/schema.js';
import { Chain } from '../hooks/chain.js';
import { Dispatcher } from '../hooks/dispatcher.js';
import { HookIndex } from '../hooks/hook-index.js';
import { Outbox } from '../hooks/outbox.js';
import { ReadHooks } from '../hooks/read-hooks.js';
import { SharedOutbox } from '../hooks/shared-outbox.js';
import { WriteHooks } from '../hooks/write-hooks.js';
import { allowedResponseHeaders, type Credentials } from '../http/headers.js';
import { PluginRoutes, type Authenticate } from '../http/plugin-routes.js';
import { JobStore } from '../jobs/job-store.js';
import { Scheduler } from '../jobs/scheduler.js';
import { Outbound, type OutboundOptions } from '../outbound/outbound.js';
import type { Logger } from '../pool/plugin-log.js';
import { Supervisor } from '../pool/supervisor.js';
import type { LaneSetup } from '../protocol/setup.js';
import type { Database } from '../storage/database.js';
import { storageTarget } from '../storage/target.js';
import { Approvals } from './approvals.js';
import { Cluster } from './cluster/cluster.js';
import { Membership } from './cluster/membership.js';
import { NO_PEERS, type Peers } from './cluster/peers.js';
import type { SystemEvents } from './events.js';
import { Loader, type LoaderOptions } from './loader.js';
import { Manager } from './manager.js';
import { PluginStore } from './plugin-store.js';
import { Registry } from './registry.js';
import { Switchboard } from './switchboard.js';
import { Watcher } from './watcher.js';

export interface RuntimeOptions {
  readonly config: Config;
  /** Migrated, and the caller's to close. */
  readonly db: Database;
  readonly logger: Logger;
  readonly authenticate: Authenticate;
  readonly credentials: Credentials;
  readonly coreTables: LaneSetup['coreTables'];
  readonly readSettings: LoaderOptions['readSettings'];
  /** One that outlives this runtime, and is the caller's to close. Omitted: its own. */
  readonly supervisor?: Supervisor;
  /** No job runs on its schedule. */
  readonly manualJobs?: boolean;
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
  readonly registry: Registry;
  readonly approvals: Approvals;
  readonly manager: Manager;
  readonly outbox: Outbox;
  readonly dispatcher: Dispatcher;
  readonly scheduler: Scheduler;
  readonly routes: PluginRoutes;
  readonly writes: WriteHooks;
  readonly reads: ReadHooks;
  readonly #supervisor: Supervisor;
  readonly #outbound: Outbound;
  readonly #cluster: Cluster | undefined;
  #stopSweeping: (() => void) | undefined;
  #watcher: Watcher | undefined;
  #closing = false;

  constructor(readonly options: RuntimeOptions) {
    const { config, db, logger } = options;
    const { events } = this;
    this.config = config;
    this.db = db;
    this.logger = logger;

    const supervisor =
      options.supervisor ??
      new Supervisor({
        maxProcesses: config.plugin_max_processes,
        idleMs: config.plugin_idle_timeout,
      });
    const outbound = new Outbound(config, {
      transport: options.transport,
      onResult: (result) => events.emit('outbound', result),
      onTrip: (plugin, domain) =>
        events.emit('breakerTrip', { plugin, breaker: 'domain', subject: domain }),
    });
    const node = (this.node = config.node_id || `${hostname()}:${process.pid}`);
    const registry = (this.registry = new Registry({ config, logger, events }));
    const target = storageTarget(config);
    const shared = target.dialect === 'postgres';
    const membership = shared ? new Membership({ config, db, registry, events, node }) : undefined;
    const peers = (this.peers = membership ?? NO_PEERS);
    const store = (this.store = new PluginStore(db, peers));
    const approvals = (this.approvals = new Approvals(store, config, peers));
    const loader = new Loader({ ...options, supervisor, outbound, events });
    const switchboard = new Switchboard({ registry, loader, approvals, events, nodes: peers });
    const manager = (this.manager = new Manager({
      config,
      logger,
      store,
      registry,
      approvals,
      switchboard,
      supervisor,
      outbound,
      peers,
    }));
    if (shared && membership)
      this.#cluster = new Cluster({
        ...options,
        url: target.url,
        events,
        membership,
        registry,
        approvals,
        manager,
      });
    this.#supervisor = supervisor;
    this.#outbound = outbound;

    this.routes = new PluginRoutes({
      ...options,
      find: (name) => registry.find(name),
      served: (request) => events.emit('route', request),
    });

    const index = new HookIndex();
    const chain = new Chain(config, (hook) => events.emit('hook', hook));
    const outbox = (this.outbox = shared ? new SharedOutbox(db, index) : new Outbox(db));
    const dispatcher = (this.dispatcher = new Dispatcher({
      config,
      outbox,
      index,
      logger,
      ran: (hook) => events.emit('hook', hook),
    }));
    this.writes = new WriteHooks({ config, db, index, chain, outbox, dispatcher });
    this.reads = new ReadHooks({
      index,
      chain,
      allowedHeaders: (headers, { log }) =>
        allowedResponseHeaders(headers, (name) =>
          log.write({
            level: 'warn',
            message: `the header "${name}" of a read hook is not valid HTTP and was dropped`,
          }),
        ),
    });
    const scheduler = (this.scheduler = new Scheduler({
      store: new JobStore(db),
      logger,
      node,
      timeoutMs: config.plugin_timeout * 1000,
      manual: options.manualJobs ?? false,
    }));
    events.on('changed', ({ plugin }) => {
      scheduler.replace(registry.all().flatMap((each) => each.activeJobs()));
      index.replace(registry.all().flatMap((each) => each.activeHooks()));
      if (index.outboxPlugins.has(plugin) && !this.#closing) void dispatcher.resume(plugin);
    });
  }

  async start(): Promise<void> {
    const { plugin_enabled: enabled, plugin_auto_approve: trusted } = this.config;
    this.#stopSweeping = this.routes.limiter.startSweeping();
    if (!enabled)
      return this.logger.info({}, 'plugins are off; set plugin_enabled to true to load them');
    if (trusted.length > 0) {
      this.logger.warn(
        { plugins: trusted },
        'plugin_auto_approve grants these plugins all they ask for, unreviewed; do not use it in production',
      );
    }
    this.dispatcher.start();
    const load = (): Promise<void> => this.manager.start();
    await (this.#cluster?.start(load) ?? load());
    if (this.config.plugin_hot_reload) await (this.#watcher = new Watcher(this)).start();
  }

  async close(): Promise<void> {
    this.#closing = true;
    this.#stopSweeping?.();
    await this.#watcher?.close();
    await Promise.all([this.scheduler.close(), this.dispatcher.close()]);
    const unload = (): Promise<void> => this.manager.close();
    await (this.#cluster?.close(unload) ?? unload());
    await this.#outbound.close();
    if (!this.options.supervisor) await this.#supervisor.close();
  }
}

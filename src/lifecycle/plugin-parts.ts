// Which part of a Runtime is given which other.
import { Chain } from '../hooks/chain.js';
import { Dispatcher } from '../hooks/dispatcher.js';
import { HookIndex, type HookRan } from '../hooks/hook-index.js';
import { Outbox } from '../hooks/outbox.js';
import { ReadHooks } from '../hooks/read-hooks.js';
import { SharedOutbox } from '../hooks/shared-outbox.js';
import { WriteHooks } from '../hooks/write-hooks.js';
import { allowedResponseHeaders } from '../http/headers.js';
import type { Logger } from '../pool/plugin-log.js';
import type { Database } from '../storage/database.js';
import { storageTarget } from '../storage/target.js';
import { Approvals } from './approvals/approvals.js';
import { Cluster } from './cluster/cluster.js';
import { Membership } from './cluster/membership.js';
import { NO_PEERS, type Peers } from './cluster/peers.js';
import { Loader, type LoaderOptions } from './versions/version-starter.js';
import { Manager } from './plugin-actions.js';
import { PluginStore } from './plugin/plugin-store.js';
import { Registry } from './plugin/plugin-list.js';
import { Switchboard } from './versions/retirement.js';

interface Context extends LoaderOptions {
  readonly db: Database;
  readonly logger: Logger;
  readonly node: string;
}

/** What loads plugins and keeps their approvals. There is a `cluster` on PostgreSQL. */
export function wirePlugins(context: Context): {
  registry: Registry;
  peers: Peers;
  store: PluginStore;
  approvals: Approvals;
  manager: Manager;
  cluster: Cluster | undefined;
} {
  const { config, db } = context;
  const target = storageTarget(config);
  const registry = new Registry(context);
  const shared =
    target.dialect === 'postgres'
      ? { url: target.url, membership: new Membership({ ...context, registry }) }
      : undefined;
  const peers = shared?.membership ?? NO_PEERS;
  const store = new PluginStore(db, peers);
  const approvals = new Approvals(store, config, peers);
  const parts = { registry, peers, store, approvals };
  const switchboard = new Switchboard({ ...context, ...parts, loader: new Loader(context) });
  const manager = new Manager({ ...context, ...parts, switchboard });
  const cluster = shared && new Cluster({ ...context, ...parts, ...shared, manager });
  return { ...parts, manager, cluster };
}

/** What runs the hooks in `index` around writes and reads. */
export function wireHooks({ config, db, logger, events }: Context): {
  index: HookIndex;
  outbox: Outbox;
  dispatcher: Dispatcher;
  writes: WriteHooks;
  reads: ReadHooks;
} {
  const ran = (hook: HookRan): void => void events.emit('hook', hook);
  const index = new HookIndex();
  const chain = new Chain(config, ran);
  const outbox = db.dialect === 'postgres' ? new SharedOutbox(db, index) : new Outbox(db);
  const dispatcher = new Dispatcher({ config, outbox, index, logger, ran });
  const writes = new WriteHooks({ config, db, index, chain, outbox, dispatcher });
  const reads = new ReadHooks({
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
  return { index, outbox, dispatcher, writes, reads };
}

import type { Logger } from '../pool/plugin-log.js';
import { storageTarget } from '../storage/backends.js';
import { DataHistory } from '../storage/data-history.js';
import type { Database } from '../storage/database.js';
import type { Sharing } from '../storage/sharing.js';
import { Approvals } from './approvals/approvals.js';
import { Cluster } from './cluster/cluster.js';
import { Membership } from './cluster/membership.js';
import { NO_PEERS, type Peers } from './cluster/peers.js';
import { PluginActions } from './plugin-actions.js';
import { PluginStore } from './plugin/plugin-store.js';
import { PluginList } from './plugin/plugin-list.js';
import { VersionStore } from './plugin/version-store.js';
import { PluginSettings, type PluginSettingsOptions } from './settings/plugin-settings.js';
import { directorySources } from './source/plugin-directory.js';
import { UnsavedOrders } from './unsaved-orders.js';
import { Fence } from './versions/activation/fence.js';
import { Intents } from './versions/activation/intents.js';
import { Switchover } from './versions/activation/switchover.js';
import { Arrivals } from './versions/arrivals.js';
import { Names } from './versions/names.js';
import { Reloader } from './versions/reload.js';
import { Retirement } from './versions/retirement.js';
import type { StagingOptions } from './versions/staging/staging.js';
import { StoredSources } from './versions/stored-sources.js';
import { Turns } from './versions/turns.js';
import { VersionStarter, type StarterOptions } from './versions/version-starter.js';

interface Context extends Omit<StarterOptions, 'settings' | 'history'>, PluginSettingsOptions {
  readonly db: Database;
  readonly sharing: Sharing | undefined;
  readonly logger: Logger;
  readonly node: string;
}

/** What loads plugins and keeps their approvals. There is a `cluster` where nodes share the database. */
export function pluginParts(context: Context): {
  plugins: PluginList;
  peers: Peers;
  store: PluginStore;
  approvals: Approvals;
  settings: PluginSettings;
  actions: PluginActions;
  arrivals: Arrivals;
  unsaved: UnsavedOrders;
  cluster: Cluster | undefined;
  staging: StagingOptions;
} {
  const { config, db, sharing } = context;
  const plugins = new PluginList(context);
  const shared = sharing && {
    sharing,
    membership: new Membership({ ...context, sharing, plugins }),
  };
  const peers = shared?.membership ?? NO_PEERS;
  const store = new PluginStore(db, peers);
  const unsaved = new UnsavedOrders();
  const approvals = new Approvals(store, config, peers, unsaved);
  const settings = new PluginSettings(context);
  const history = new DataHistory(db, storageTarget(config));
  const versions = new VersionStore(db);
  const parts = {
    plugins,
    peers,
    store,
    approvals,
    settings,
    unsaved,
    arrivals: new Arrivals(config, context.tables),
  };
  const storing = {
    ...context,
    ...parts,
    versions,
    sources: new StoredSources(directorySources(config), store, versions, peers),
    intents: new Intents(db, store, versions),
    history,
    turns: new Turns(),
    starter: new VersionStarter({ ...context, settings, history }, peers),
    retirement: new Retirement(),
  };
  const fenced = { ...storing, fence: new Fence(storing), names: new Names(storing) };
  const switching = { ...fenced, switchover: new Switchover(fenced) };
  const loading = { ...switching, reloader: new Reloader(switching) };
  const actions = new PluginActions(loading);
  const cluster = shared && new Cluster({ ...context, ...parts, ...shared, actions });
  return { ...parts, actions, cluster, staging: { ...loading, actions } };
}

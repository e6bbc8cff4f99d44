import type { Logger } from '../pool/plugin-log.js';
import type { Database } from '../storage/database.js';
import type { Sharing } from '../storage/sharing.js';
import { Approvals } from './approvals/approvals.js';
import { Cluster } from './cluster/cluster.js';
import { Membership } from './cluster/membership.js';
import { NO_PEERS, type Peers } from './cluster/peers.js';
import { PluginActions } from './plugin-actions.js';
import { PluginStore } from './plugin/plugin-store.js';
import { PluginList } from './plugin/plugin-list.js';
import { PluginSettings, type PluginSettingsOptions } from './settings/plugin-settings.js';
import { directorySources } from './source/plugin-directory.js';
import { UnsavedOrders } from './unsaved-orders.js';
import { Arrivals } from './versions/arrivals.js';
import { Names } from './versions/names.js';
import { Reloader } from './versions/reload.js';
import { Retirement } from './versions/retirement.js';
import { Turns } from './versions/turns.js';
import { VersionStarter, type StarterOptions } from './versions/version-starter.js';

interface Context extends Omit<StarterOptions, 'settings'>, PluginSettingsOptions {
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
  const parts = { plugins, peers, store, approvals, settings, unsaved, arrivals: new Arrivals() };
  const sources = directorySources(config);
  const loading = {
    ...context,
    ...parts,
    sources,
    turns: new Turns(),
    names: new Names({ ...parts, sources }),
    starter: new VersionStarter({ ...context, settings }, peers),
    retirement: new Retirement(),
  };
  const actions = new PluginActions({ ...loading, reloader: new Reloader(loading) });
  const cluster = shared && new Cluster({ ...context, ...parts, ...shared, actions });
  return { ...parts, actions, cluster };
}

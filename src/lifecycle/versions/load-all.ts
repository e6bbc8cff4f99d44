import type { Logger } from '../../pool/plugin-log.js';
import { isInstalledOn, type Peers } from '../cluster/peers.js';
import { cycleThrough } from '../plugin/load-order.js';
import type { StoredPlugin } from '../plugin/plugin-store.js';
import type { Plugin } from '../plugin/plugin.js';
import { installedName, sourceIn, type PluginSource } from '../source/plugin-source.js';
import { readManifests, type Broken, type Candidate } from '../source/read-manifests.js';
import type { Fence } from './activation/fence.js';
import { bySeniority, isUndisputed } from './names.js';
import type { Reloader, ReloadOptions } from './reload.js';

export interface LoadAllOptions extends ReloadOptions {
  readonly logger: Logger;
  readonly peers: Peers;
  readonly reloader: Reloader;
  readonly fence: Fence;
}

/** What a start has found, and how far it has come. */
interface Start {
  readonly stored: readonly StoredPlugin[];
  readonly present: readonly PluginSource[];
  /** The plugins that are expected and that no source has claimed yet, and how to end each wait. */
  readonly unclaimed: Map<string, () => void>;
  readonly batch: Candidate[];
  readonly loads: Promise<void>[];
}

/**
 * Begins the loads of a start: every allowed source whose plugin is not disabled, side by side.
 * Resolves as soon as `arrivals` knows whom to wait for; `loaded` follows when all have ended.
 */
export async function loadAll(options: LoadAllOptions): Promise<{ loaded: Promise<void> }> {
  const { config, logger, store, plugins, names, approvals, arrivals } = options;
  await options.fence.recoverAll();
  const stored = await store.plugins();
  const present = await options.sources.find(stored.map(({ folder }) => folder));
  for (const { id: folder } of present.filter(({ allowed }) => !allowed))
    logger.info({ folder }, 'skipped a plugin folder that is not in plugin_allowed');
  for (const { id: folder } of present.filter(({ removed }) => removed))
    logger.info(
      { folder },
      'skipped the folder of a removed plugin; delete it, or load it with modula plugin reload',
    );
  for (const row of await store.removed()) {
    // A folder that is copied in after that is a new plugin.
    if (!sourceIn(present, row.folder) && !isInstalledOn(await options.peers.others(), row))
      await store.forget(row.name);
  }

  arrivals.startBegan();
  const unclaimed = new Map<string, () => void>();
  const hasApprovals = new Set<string>();
  for (const name of new Set([...stored.map((row) => row.name), ...config.plugin_auto_approve])) {
    const row = stored.find((one) => one.name === name);
    const source = row && sourceIn(present, row.folder);
    const decisions = await approvals.read(name);
    const arrived = arrivals.expect(name, decisions);
    if (row?.enabled === false && source?.allowed) {
      await names.recall(plugins.add(name, source), stored);
      arrived();
    } else unclaimed.set(name, arrived);
    if (decisions.automatic || row?.reviewed) hasApprovals.add(row?.folder ?? name);
  }
  // Requests may wait for the approved, so those go first.
  const sources = present
    .filter(({ id, allowed, removed }) => allowed && !removed && !plugins.fromSource(id))
    .sort((a, b) => Number(hasApprovals.has(b.id)) - Number(hasApprovals.has(a.id)));

  for (const { id } of sources) arrivals.reading(installedName(id) ?? id);
  const start: Start = { stored, present, unclaimed, batch: [], loads: [] };
  const loaded = loadEach(options, start, sources).then(
    () => arrivals.startEnded(),
    async (error: Error) => {
      arrivals.startEnded(error);
      await Promise.allSettled(start.loads);
      throw error;
    },
  );
  return { loaded };
}

async function loadEach(
  options: LoadAllOptions,
  start: Start,
  sources: readonly PluginSource[],
): Promise<void> {
  const { config, supervisor, arrivals } = options;
  const { stored, present } = start;
  let allNamed = (): void => undefined;
  const named = new Promise<void>((resolve) => (allNamed = resolve));
  const disputed: (Candidate | Broken)[] = [];
  await readManifests(sources, config, supervisor, async (item) => {
    if (isUndisputed(item, stored, present)) await claim(options, start, item, named);
    else disputed.push(item);
  });
  for (const item of bySeniority(disputed, stored)) await claim(options, start, item, named);
  for (const row of stored) await accountFor(options, start, row);
  for (const arrived of start.unclaimed.values()) arrived();
  arrivals.allNamed();
  allNamed();
  await Promise.all(start.loads);
}

/** Settles which plugin `item` is, and begins its load. */
async function claim(
  options: LoadAllOptions,
  start: Start,
  item: Candidate | Broken,
  named: Promise<void>,
): Promise<void> {
  const { names, arrivals } = options;
  const { plugin, candidate } = await names.claim(item, start.stored, start.present);
  const arrived = start.unclaimed.get(plugin.name) ?? arrivals.expect(plugin.name);
  start.unclaimed.delete(plugin.name);
  arrivals.read(installedName(item.source.id) ?? item.source.id);
  if (!candidate) return arrived();
  start.batch.push(candidate);
  const loading = load(options, plugin, candidate, start.batch, named).finally(arrived);
  // It is awaited once all are named, which may be after it has failed.
  loading.catch(() => undefined);
  start.loads.push(loading);
}

async function load(
  { arrivals, turns, reloader }: LoadAllOptions,
  plugin: Plugin,
  candidate: Candidate,
  batch: readonly Candidate[],
  named: Promise<void>,
): Promise<void> {
  const dependenciesOf = (name: string): readonly string[] =>
    batch.find(({ manifest }) => manifest.name === name)?.manifest.dependencies ?? [];
  const arrived = Promise.all(
    candidate.manifest.dependencies.map(async (name) => arrivals.plugin(name)),
  );
  // Those on a cycle would wait for each other for ever.
  await Promise.race([
    arrived,
    named.then(() => (cycleThrough(plugin.name, dependenciesOf) ? undefined : arrived)),
  ]);
  await turns.plugin(plugin.name, () => reloader.activate(plugin, candidate, batch));
}

/** For a stored plugin that no source here holds: keeps its hooks owed, or else forgets it. */
async function accountFor(
  { plugins, names, approvals, store, peers, logger }: LoadAllOptions,
  { stored, present }: Start,
  row: StoredPlugin,
): Promise<void> {
  const { name, folder } = row;
  if (plugins.find(name) || (await names.standIn(name, stored))) return;
  if (sourceIn(present, folder) || isInstalledOn(await peers.others(), row)) return;
  const hooks = (await approvals.read(name)).approvedHooks().map(({ item }) => item);
  await store.forget(name);
  if (row.enabled && hooks.length > 0)
    logger.warn({ plugin: name, hooks }, 'the plugin is gone, so its hooks no longer run');
}

import { didYouMean } from '../../../config/nearest.js';
import { DatabaseUnavailableError } from '../../../storage/database.js';
import type { LaneTarget } from '../../../storage/target.js';
import type { Peers } from '../../cluster/peers.js';
import { LifecycleError } from '../../lifecycle-error.js';
import type { PluginActions } from '../../plugin-actions.js';
import type { PluginStore } from '../../plugin/plugin-store.js';
import type { Plugin } from '../../plugin/plugin.js';
import type { StoredVersion, VersionStore } from '../../plugin/version-store.js';
import type { Manifest } from '../../source/manifest.js';
import {
  installedId,
  installedName,
  sourceIn,
  type PluginSource,
} from '../../source/plugin-source.js';
import { readManifests, type Candidate } from '../../source/read-manifests.js';
import type { Snapshot } from '../../source/snapshot.js';
import type { Switchover } from '../activation/switchover.js';
import type { Arrivals } from '../arrivals.js';
import type { Reloader } from '../reload.js';
import type { StoredSources } from '../stored-sources.js';
import { refuseTwins, twoSources } from '../twins.js';
import { LuaLoadError } from '../version-starter.js';
import { planFor, type Plan, type PlanOptions } from './plan.js';
import { rehearse } from './rehearsal.js';

export interface StagingOptions extends PlanOptions {
  readonly store: PluginStore;
  readonly versions: VersionStore;
  readonly sources: StoredSources;
  readonly peers: Peers;
  readonly arrivals: Arrivals;
  readonly switchover: Switchover;
  readonly reloader: Reloader;
  readonly actions: PluginActions;
}

/** Which stored version is meant. Without a `version`: the staged one, or for a rollback the last before. */
export interface Choice {
  readonly rollback: boolean;
  readonly actor: string;
  /** A version, or the start of a checksum. */
  readonly version?: string;
}

export interface Order extends Choice {
  readonly digest?: string;
  readonly restoreData?: boolean;
}

/** The life of a plugin's versions: staged, active, kept. */
export class Staging {
  readonly #options: StagingOptions;

  constructor(options: StagingOptions) {
    this.#options = options;
  }

  list(name?: string): Promise<StoredVersion[]> {
    return this.#options.versions.list(name);
  }

  async stagedManifest(name: string): Promise<Manifest | undefined> {
    const staged = (await this.list(name)).find(({ state }) => state === 'staged');
    return staged && (await this.#options.versions.contents(name, staged.checksum)).manifest;
  }

  /** Runs `work` on what the running version stores when it finds no rows. Undefined if it then fails to load. */
  async onSeeds<T>(
    { running }: Plugin,
    work: (scratch: LaneTarget) => Promise<T>,
  ): Promise<T | undefined> {
    let result: T | undefined;
    try {
      if (running)
        await rehearse(
          this.#options,
          running,
          undefined,
          async (scratch) => void (result = await work(scratch)),
        );
    } catch (error) {
      if (!(error instanceof LifecycleError && error.code === 'UNUSABLE')) throw error;
    }
    return result;
  }

  /** Stages uploaded files as a version of whichever plugin they say they are. */
  async stageUpload(
    snapshot: Snapshot,
    { origin, label }: { origin: string; label: string },
    actor: string,
  ): Promise<Plan> {
    const { sources, arrivals } = this.#options;
    const upload = { id: label, label, allowed: true, read: async () => snapshot };
    const { manifest } = await this.#read(upload);
    const { name } = manifest;
    const source = sources.get(installedId(name));
    await arrivals.start(name);
    await this.#checkSource(name, source);
    return this.#stage({ source, snapshot, manifest }, origin, actor);
  }

  /** Stages the files that are now in the plugin's folder. */
  async stageFolder({ name, source }: Plugin, actor: string): Promise<Plan> {
    if (installedName(source.id))
      throw new LifecycleError(
        'CONFLICT',
        `plugin "${name}" is installed, and has no folder; upgrade it with modula plugin install`,
      );
    await this.#checkSource(name, source);
    const read = await this.#read(this.#options.sources.folders.get(source.id));
    if (read.manifest.name !== name)
      throw new LifecycleError(
        'CONFLICT',
        `${source.label} now holds the plugin "${read.manifest.name}", which is no version of "${name}"`,
      );
    return this.#stage({ ...read, source }, source.label, actor);
  }

  /** The folders that no plugin runs from, and that are not staged. */
  async idleFolders(): Promise<PluginSource[]> {
    const { sources, plugins } = this.#options;
    const staged = (await this.list()).filter(({ state }) => state === 'staged');
    const onDisk = await sources.folders.find();
    const isTaken = (id: string): boolean =>
      plugins.fromSource(id) !== undefined || staged.some(({ source }) => source === id);
    if (onDisk.every(({ id }) => isTaken(id))) return [];
    return (await sources.find()).filter(({ id }) => sourceIn(onDisk, id) && !isTaken(id));
  }

  /** Stages the files of a folder as a version of whichever plugin they say they are. */
  async stageFound(folder: string, actor: string): Promise<Plan> {
    const { sources, plugins } = this.#options;
    const found = sourceIn(await sources.folders.find(), folder);
    if (!found)
      throw new LifecycleError(
        'NOT_FOUND',
        `the plugin directory has no plugin folder "${folder}"`,
      );
    const plugin = plugins.fromSource(folder);
    if (plugin?.description) return this.stageFolder(plugin, actor);
    if (!found.allowed)
      throw new LifecycleError('CONFLICT', `"${folder}" is not in plugin_allowed`);
    const read = await this.#read(found);
    const source = sources.get(folder);
    await this.#checkSource(read.manifest.name, source);
    return this.#stage({ ...read, source }, source.label, actor);
  }

  /** Drops the staged version, if it is `version`. One that was never installed takes its settings with it. */
  discard(name: string, version?: string): Promise<StoredVersion> {
    const { actions, switchover, versions, plugins, store, settings } = this.#options;
    return actions.inTurn(name, async () => {
      await switchover.awaitOthers(name);
      const all = await versions.list(name);
      const staged = all.filter(({ state }) => state === 'staged');
      const chosen = choose(name, staged, false);
      if (version !== undefined && !isVersion(chosen, version))
        throw new LifecycleError(
          'CONFLICT',
          `another version of "${name}" has been staged since; review that one`,
        );
      await versions.unstage(name, chosen.checksum);
      const isInstalled = plugins.find(name) ?? (await store.plugins(name))[0];
      if (all.length === 1 && !isInstalled) await settings.forget(name);
      return chosen;
    });
  }

  async plan(name: string, { rollback, actor, version }: Choice): Promise<Plan> {
    const { versions, sources, plugins } = this.#options;
    const all = await versions.list(name);
    const plugin = all.length > 0 ? plugins.find(name) : plugins.get(name);
    const stored = choose(name, all, rollback, version);
    const { decisions, ...files } = await versions.contents(name, stored.checksum);
    // The folder that a kept version came from may since have given way to another source.
    const sourceId = stored.state === 'kept' && plugin ? plugin.source.id : stored.source;
    return planFor(this.#options, {
      candidate: { ...files, source: sources.get(sourceId) },
      actor,
      migration: stored.activated_at === null ? undefined : stored.migration,
      decisions: rollback ? decisions : undefined,
    });
  }

  /** If this throws, what ran goes on with its data, unless the error says that a copy was put back. */
  async activate(name: string, order: Order): Promise<{ plan: Plan; migrated: readonly number[] }> {
    const { actions, switchover, reloader } = this.#options;
    const result = await actions.inTurn(name, async () => {
      await switchover.awaitOthers(name);
      const plan = await this.plan(name, order);
      await this.#checkSource(name, plan.candidate.source);
      checkOrder(plan, order);
      return { plan, migrated: await this.#switchTo(plan, order) };
    });
    await reloader.activateDependants();
    return result;
  }

  async #switchTo(
    { candidate, description, decisions, restore, rehearsed }: Plan,
    { rollback }: Order,
  ): Promise<readonly number[]> {
    const { plugins, approvals, switchover, actions, history } = this.#options;
    const { name, version } = candidate.manifest;
    const known = plugins.find(name);
    const plugin = known ?? plugins.add(name, candidate.source);
    try {
      await approvals.refresh(plugin);
      // New data skips its migrations, and so gets no copy, but a rollback past them will need one.
      if (known && rehearsed?.migration && !(await history.state(name)).exists)
        await history.keepCopy(name);
      const migrated = await switchover.activate(plugin, candidate, {
        grant: { description, decisions },
        restore: restore?.copy,
        // Rows that a later version let in must not bar the way back.
        strict: !rollback,
      });
      actions.enabled(plugin);
      return migrated;
    } catch (error) {
      if (!known && !plugin.version) {
        plugins.remove(plugin);
        plugin.halt('stopped');
      }
      if (error instanceof LifecycleError || error instanceof DatabaseUnavailableError) throw error;
      // Once the data has been put back, the switch is finished whatever becomes of the load.
      const [stored] = restore ? await this.#options.store.plugins(name) : [];
      const isSwitched = stored?.pointer === description.checksum;
      if (isSwitched && plugin.version) return plugin.version.migrated;
      const outcome = isSwitched
        ? `the earlier data was put back and version ${version} is the active one, but it failed to load`
        : `version ${version} was not activated`;
      const message = `${outcome}: ${(error as Error).message}`;
      plugin.log.write(
        { level: 'error', message },
        error instanceof LuaLoadError ? error.failure.traceback : undefined,
      );
      throw new LifecycleError('UNUSABLE', plugin.log.clean(message));
    }
  }

  async #stage(candidate: Candidate, origin: string, actor: string): Promise<Plan> {
    const { versions, actions } = this.#options;
    const { manifest, snapshot, source } = candidate;
    const before = (await versions.list(manifest.name)).find(
      ({ checksum }) => checksum === snapshot.checksum,
    );
    const migration = before?.activated_at ? before.migration : undefined;
    const plan = await planFor(this.#options, { candidate, actor, migration });
    await actions.inTurn(manifest.name, () =>
      versions.stage({
        manifest,
        snapshot,
        source: source.id,
        origin,
        migration: plan.rehearsed?.migration ?? 0,
        actor,
      }),
    );
    return plan;
  }

  async #read(source: PluginSource): Promise<Candidate> {
    const { config, supervisor } = this.#options;
    const [item] = await readManifests([source], config, supervisor);
    if (item && 'manifest' in item) return item;
    throw new LifecycleError('UNUSABLE', item?.problem ?? '');
  }

  /** Throws unless the plugin `name` may run from `source`, and from nowhere else. */
  async #checkSource(name: string, source: PluginSource): Promise<void> {
    const { store, sources, peers, plugins } = this.#options;
    if (!source.allowed) throw new LifecycleError('CONFLICT', `"${name}" is not in plugin_allowed`);
    // An upload may take over from a folder that has been deleted.
    const held = plugins.find(name)?.source.id ?? (await store.plugins(name))[0]?.folder;
    if (held !== undefined && held !== source.id) {
      const { label } = sources.get(held);
      const here = installedName(held) ?? sourceIn(await sources.folders.find(), held);
      if (here) throw twoSources(name, label, source.label);
      const other = (await peers.others()).find(({ folders }) => folders.includes(held));
      if (other) throw twoSources(name, `${label} on the node ${other.node}`, source.label);
    }
    await refuseTwins(this.#options, name, source, held);
  }
}

function choose(
  name: string,
  stored: readonly StoredVersion[],
  rollback: boolean,
  wanted?: string,
): StoredVersion {
  const eligible = stored.filter((one) => (rollback ? one.activated_at !== null : true));
  const preferred = eligible.filter(({ state }) =>
    rollback ? state !== 'active' : state === 'staged',
  );
  const matches = (one: StoredVersion): boolean => wanted === undefined || isVersion(one, wanted);
  const found =
    preferred.find(matches) ?? (wanted === undefined ? undefined : eligible.find(matches));
  if (found) return found;
  if (wanted !== undefined) {
    const hint = didYouMean(
      wanted,
      eligible.map(({ version }) => version),
    );
    throw new LifecycleError(
      'NOT_FOUND',
      `plugin "${name}" has no ${rollback ? 'earlier' : 'stored'} version "${wanted}"${hint}`,
    );
  }
  throw new LifecycleError(
    'NOT_FOUND',
    rollback
      ? `plugin "${name}" has no earlier version to go back to`
      : `no version of "${name}" is staged`,
  );
}

function isVersion({ version, checksum }: StoredVersion, wanted: string): boolean {
  return version === wanted || (wanted.length >= 6 && checksum.startsWith(wanted));
}

function checkOrder({ obstacles, digest, restore, candidate }: Plan, order: Order): void {
  const { name } = candidate.manifest;
  if (obstacles.length > 0) throw new LifecycleError('CONFLICT', obstacles.join('\n'));
  if (order.digest !== undefined && order.digest !== digest)
    throw new LifecycleError(
      'CONFLICT',
      `plugin "${name}" has changed since it was reviewed; review it again`,
    );
  if (restore && !order.restoreData)
    throw new LifecycleError(
      'CONFLICT',
      `this goes back past a migration, and loses all that "${name}" has stored since ${restore.loss.copied_at}; to go ahead, pass --restore-data`,
    );
}

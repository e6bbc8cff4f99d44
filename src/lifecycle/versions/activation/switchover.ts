import { DatabaseUnavailableError } from '../../../storage/database.js';
import type { Approvals } from '../../approvals/approvals.js';
import { Decisions } from '../../approvals/decisions.js';
import { LifecycleError } from '../../lifecycle-error.js';
import type { PluginStore } from '../../plugin/plugin-store.js';
import type { Plugin, Version } from '../../plugin/plugin.js';
import type { NewVersion, VersionStore } from '../../plugin/version-store.js';
import { installedName, type Sources } from '../../source/plugin-source.js';
import type { Candidate } from '../../source/read-manifests.js';
import { LuaLoadError, type StartOptions, type VersionStarter } from '../version-starter.js';
import { Pause, type Fence, type FenceOptions } from './fence.js';
import type { Grant, Intent } from './intents.js';

export interface SwitchoverOptions extends FenceOptions {
  readonly store: PluginStore;
  readonly versions: VersionStore;
  readonly sources: Sources;
  readonly approvals: Approvals;
  readonly starter: VersionStarter;
  readonly fence: Fence;
}

export interface Activation {
  /** Omitted: the version gets whatever is approved for it already, as in a reload. */
  readonly grant?: Grant;
  /** The copy of the data to put back first. */
  readonly restore?: number;
  /** Fails it on drift that would break writes. */
  readonly strict?: boolean;
}

/** Puts one version in the place of another. Call every method in the plugin's turn. */
export class Switchover {
  readonly #options: SwitchoverOptions;
  /** By plugin, for the activations that this node is carrying out. */
  readonly #underWay = new Map<string, AbortController>();
  #closed = false;

  constructor(options: SwitchoverOptions) {
    this.#options = options;
  }

  /** Starts `candidate` beside whatever runs, and switches to it. If it throws, what ran goes on. */
  load(plugin: Plugin, candidate: Candidate): Promise<void> {
    return this.#paused(plugin.name, async (pause) => {
      for (let next = candidate; ;) {
        if (await this.#options.fence.standBy(plugin.name, pause)) {
          await this.#options.approvals.refresh(plugin);
          next = (await this.#pointedTo(plugin.name)) ?? candidate;
        }
        const version = await this.#startUnlessMigrating(plugin, next, {});
        if (version) return this.#switch(plugin, next, version);
        // Other nodes get these files from the database, since their own may be older.
        await this.#options.versions.add(unnamed(next, 0));
        if (await this.#activate(plugin, next, {}, pause, true)) return;
      }
    });
  }

  /** Approves, migrates and switches, for every node. Resolves to the migrations that ran. */
  async activate(
    plugin: Plugin,
    candidate: Candidate,
    activation: Activation,
  ): Promise<readonly number[]> {
    await this.#paused(plugin.name, async (pause) => {
      if (
        await this.#activate(plugin, candidate, activation, pause, activation.restore !== undefined)
      )
        return;
      throw busy(plugin.name);
    }).catch(async (error: unknown) => {
      // It may have been finished after all, by the mark in the data.
      if (plugin.version) await this.follow(plugin.name).catch(() => undefined);
      throw error;
    });
    return plugin.version?.migrated ?? [];
  }

  /** Stops the plugin on every node, runs `work`, and then brings this node in line with what is stored. */
  whileStopped(name: string, work: () => Promise<void>): Promise<void> {
    const { fence, intents } = this.#options;
    return this.#paused(name, async (pause) => {
      const done = await fence.carryOut(name, undefined, async (intent) => {
        await fence.raise(intent, pause);
        await work();
        await intents.finish(intent);
      });
      if (!done) throw busy(name);
      await this.#settle(name, pause);
    });
  }

  /** Sees another node's change of version through, and then runs what is stored. */
  follow(name: string): Promise<void> {
    return this.#paused(name, async (pause) => {
      await this.#options.fence.standBy(name, pause);
      await this.#settle(name, pause);
    });
  }

  /** As `follow`, but only if such a change is under way or was cut short. */
  awaitOthers(name: string): Promise<void> {
    return this.#paused(name, async (pause) => {
      if (await this.#options.fence.standBy(name, pause)) await this.#settle(name, pause);
    });
  }

  /** Undoes the plugin's migration, if this node is at one. That holds its turn, so call this outside it. */
  interrupt(name: string, why: string): void {
    this.#underWay.get(name)?.abort(`the migration was stopped and undone, because ${why}`);
  }

  /** A shutdown waits for no migration. */
  close(): void {
    this.#closed = true;
    for (const name of this.#underWay.keys()) this.interrupt(name, 'the server is shutting down');
  }

  /** The steps of an activation. False, with nothing done, while another node is at one. */
  #activate(
    plugin: Plugin,
    candidate: Candidate,
    { grant, restore, strict }: Activation,
    pause: Pause,
    moves: boolean,
  ): Promise<boolean> {
    const { fence, history, intents, peers } = this.#options;
    const target = { source: candidate.source.id, checksum: candidate.snapshot.checksum, grant };
    const interruption = new AbortController();
    this.#underWay.set(plugin.name, interruption);
    if (this.#closed) this.close();
    const steps = async (intent: Intent): Promise<void> => {
      const granted = grant && new Decisions(grant.decisions, plugin.decisions.automatic);
      const options = { mark: intent.id, strict, granted };
      let version = moves
        ? undefined
        : await this.#startUnlessMigrating(plugin, candidate, options);
      if (!version) {
        await fence.raise(intent, pause);
        if (restore === undefined) await history.keepCopy(plugin.name);
        else await history.restore(plugin.name, restore, intent.id);
        version = await this.#options.starter.start(plugin, candidate, {
          ...options,
          migrate: true,
          // Data that has been put back is past undoing.
          signal: restore === undefined ? interruption.signal : undefined,
        });
      }
      const { migration } = version;
      await this.#switch(plugin, candidate, version, () => intents.finish(intent, migration));
      await peers.announce();
      await this.#dropSpareCopies(plugin);
    };
    return fence
      .carryOut(plugin.name, target, steps)
      .finally(() => this.#underWay.delete(plugin.name));
  }

  /** Undefined, with the data untouched, when migrations are pending. */
  #startUnlessMigrating(
    plugin: Plugin,
    candidate: Candidate,
    options: StartOptions,
  ): Promise<Version | undefined> {
    return this.#options.starter.start(plugin, candidate, options).catch((error: unknown) => {
      if (error instanceof LuaLoadError && error.failure.needsMigration) return undefined;
      throw error;
    });
  }

  async #switch(
    plugin: Plugin,
    candidate: Candidate,
    version: Version,
    record?: () => Promise<void>,
  ): Promise<void> {
    const { approvals, retirement, arrivals } = this.#options;
    const owed = plugin.owedHooks();
    if (arrivals.isFenced(plugin.name)) version.pool.catchUp();
    try {
      await (record ?? (() => this.#recordLoad(candidate, version)))();
      retirement.retire(plugin, await approvals.switchTo(plugin, candidate.source, version));
    } catch (error) {
      retirement.retire(plugin, version);
      throw error;
    }
    plugin.loaded(version, owed);
  }

  /** New files in a folder, or a folder that has moved, end the rule of the pointer. */
  async #recordLoad(candidate: Candidate, { migration }: Version): Promise<void> {
    const { store, versions } = this.#options;
    const { manifest, snapshot, source } = candidate;
    const [{ pointer = '', folder = source.id } = {}] = await store.plugins(manifest.name);
    const moved = folder !== source.id && !installedName(folder);
    if (pointer !== '' && pointer !== snapshot.supersedes && !moved) return;
    if (pointer !== '') await store.unpoint(manifest.name, pointer);
    await versions.recordLoad(unnamed(candidate, migration));
  }

  /** Whatever goes wrong behind a fence, the plugin is not left stopped, nor its callers waiting. */
  async #paused(name: string, work: (pause: Pause) => Promise<void>): Promise<void> {
    const pause = new Pause();
    try {
      await work(pause);
    } catch (error) {
      if (pause.raised) {
        await this.#settle(name, pause).catch((cause: unknown) => {
          const plugin = this.#options.plugins.find(name);
          if (plugin) failLoad(plugin, cause);
        });
      }
      throw error;
    } finally {
      pause.lift();
    }
  }

  /** Runs the version that the pointer names, or else the one that `pause` stopped. */
  async #settle(name: string, pause: Pause): Promise<void> {
    const { store, plugins, approvals, retirement, arrivals, starter } = this.#options;
    const [stored] = await store.plugins(name);
    const known = plugins.find(name);
    const isRemoved = (await store.removed()).some((row) => row.name === name);
    if (known && (isRemoved || stored?.enabled === false)) {
      if (isRemoved) plugins.remove(known);
      return retirement.retire(known, known.halt('stopped'));
    }
    const runs =
      known?.source.id === stored?.folder && known?.version?.snapshot.checksum === stored?.pointer;
    const candidate = runs && stored ? undefined : ((await this.#pointedTo(name)) ?? pause.stopped);
    if (!candidate?.source.allowed || stored?.enabled === false) {
      if (pause.raised && known?.state === 'loading') known.halt('failed');
      return;
    }

    const plugin = known ?? plugins.add(name, candidate.source);
    const decisions = await approvals.read(name);
    const arrived = plugin.version || pause.raised ? undefined : arrivals.expect(name, decisions);
    try {
      await approvals.refresh(plugin);
      if (plugin.state === 'stopped') plugin.halt('loading');
      const version = await starter.start(plugin, candidate, {});
      // A version that was replaced during its load has lost its approvals, and so must not serve.
      const [now] = await store.plugins(name).catch(() => [stored]);
      if (now?.pointer === stored?.pointer) return await this.#switch(plugin, candidate, version);
      retirement.retire(plugin, version);
      await this.#settle(name, pause);
    } catch (error) {
      failLoad(plugin, error);
    } finally {
      arrived?.();
    }
  }

  async #pointedTo(name: string): Promise<Candidate | undefined> {
    const { store, versions, sources } = this.#options;
    const [stored] = await store.plugins(name);
    if (!stored?.pointer) return undefined;
    return {
      ...(await versions.contents(name, stored.pointer)),
      source: sources.get(stored.folder),
    };
  }

  /** A copy stays while a stored version could go back to it. So does the latest. */
  async #dropSpareCopies({ name, log }: Plugin): Promise<void> {
    const { history, versions } = this.#options;
    try {
      const copies = (await history.copies(name)).map(({ migration }) => migration);
      const wanted = (await versions.list(name)).map(({ migration }) => migration);
      if (copies.length > 1) await history.dropCopies(name, [...wanted, Math.max(...copies)]);
    } catch (error) {
      log.write({
        level: 'warn',
        message: `old copies of its data were not deleted: ${(error as Error).message}`,
      });
    }
  }
}

export function failLoad(plugin: Plugin, error: unknown): void {
  const traceback = error instanceof LuaLoadError ? error.failure.traceback : undefined;
  plugin.loadFailed((error as Error).message, traceback);
  if (error instanceof DatabaseUnavailableError) plugin.awaits = 'database';
}

/** Files that a load came upon, and that no administrator staged. */
function unnamed({ source, snapshot, manifest }: Candidate, migration: number): NewVersion {
  return { snapshot, manifest, source: source.id, origin: source.label, migration, actor: '' };
}

function busy(name: string): LifecycleError {
  return new LifecycleError(
    'CONFLICT',
    `another node is changing the version of "${name}"; try again when it has`,
  );
}

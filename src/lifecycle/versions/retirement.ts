import { DatabaseUnavailableError } from '../../storage/database.js';
import type { Approvals } from '../approvals/approvals.js';
import type { Peers } from '../cluster/peers.js';
import type { SystemEvents } from '../events.js';
import type { Candidate } from '../source/read-manifests.js';
import { cycleThrough } from '../plugin/load-order.js';
import { LuaLoadError, type Loader } from './version-starter.js';
import { permissionsOf } from '../approvals/permissions.js';
import type { Plugin, Version } from '../plugin/plugin.js';
import type { Registry } from '../plugin/plugin-list.js';

export interface SwitchboardOptions {
  readonly registry: Registry;
  readonly loader: Loader;
  readonly approvals: Approvals;
  readonly events: SystemEvents;
  readonly peers: Peers;
}

/** Puts versions in and out of service: the blue-green step of every load. */
export class Switchboard {
  readonly #options: SwitchboardOptions;
  readonly #draining = new Map<Promise<void>, Plugin>();
  /** The sound candidates of plugins that failed only for want of a dependency. */
  readonly #blocked = new Map<Plugin, Candidate>();
  /** The plugins whose last load failed only for want of the database. */
  readonly interrupted = new WeakSet<Plugin>();

  constructor(options: SwitchboardOptions) {
    this.#options = options;
  }

  /**
   * Loads `candidate` beside whatever runs, then switches. If it fails, what runs goes on.
   * `batch` holds the candidates that are being loaded with it.
   */
  async activate(
    plugin: Plugin,
    candidate: Candidate,
    batch: readonly Candidate[] = [],
  ): Promise<boolean> {
    const { approvals, events } = this.#options;
    const missing = this.#missingDependency(candidate, batch);
    if (missing) {
      this.fail(plugin, missing);
      if (!plugin.version) this.#blocked.set(plugin, candidate);
      return false;
    }
    let version: Version | undefined;
    try {
      version = await this.#load(plugin, candidate);
      this.retire(plugin, await approvals.switchTo(plugin, candidate.folder, version));
    } catch (error) {
      this.retire(plugin, version);
      this.fail(
        plugin,
        (error as Error).message,
        error instanceof LuaLoadError ? error.failure.traceback : undefined,
      );
      if (error instanceof DatabaseUnavailableError) this.interrupted.add(plugin);
      return false;
    }
    logLoaded(plugin, version);
    events.emit('load', { plugin: plugin.name });
    await this.#unblock();
    return true;
  }

  /** Records a failed load. */
  fail(plugin: Plugin, problem: string, traceback?: string): void {
    this.#blocked.delete(plugin);
    this.interrupted.delete(plugin);
    plugin.failure = plugin.log.clean(problem);
    const outcome = plugin.version
      ? 'reload failed, so the old version goes on serving'
      : 'load failed';
    plugin.log.write({ level: 'error', message: `${outcome}: ${problem}` }, traceback);
    if (!plugin.version) plugin.halt('failed');
    if (plugin.breaker.settle('call', 'failure')) plugin.breakerOpened();
    this.#options.events.emit('load', { plugin: plugin.name, error: plugin.failure });
  }

  /** Drains a version that is out of service, and runs its `on_shutdown`, in the background. */
  retire(plugin: Plugin, version: Version | undefined): void {
    this.#blocked.delete(plugin);
    this.interrupted.delete(plugin);
    if (!version) return;
    const draining = version.pool.stop().then((outcome) => {
      this.#draining.delete(draining);
      if (!outcome.ok) plugin.log.failure('on_shutdown', outcome.failure);
    });
    this.#draining.set(draining, plugin);
  }

  /** Resolves once the retired versions of `plugin`, or of all, have stopped. */
  async drained(plugin?: Plugin): Promise<void> {
    await Promise.all(
      [...this.#draining]
        .filter(([, owner]) => !plugin || owner === plugin)
        .map(([draining]) => draining),
    );
  }

  /** Nodes run `on_init` in turn, so a load may use up its time waiting for those of others. */
  async #load(plugin: Plugin, candidate: Candidate): Promise<Version> {
    const { loader, peers } = this.#options;
    for (;;) {
      const start = performance.now();
      try {
        return await loader.load(plugin, candidate);
      } catch (error) {
        const timedOut = error instanceof LuaLoadError && error.failure.kind === 'timeout';
        if (!timedOut || !(await peers.loadedWithin(plugin.name, performance.now() - start)))
          throw error;
      }
    }
  }

  async #unblock(): Promise<void> {
    for (const [plugin, candidate] of this.#blocked) {
      if (!this.#missingDependency(candidate, [])) await this.activate(plugin, candidate);
    }
  }

  #missingDependency(candidate: Candidate, batch: readonly Candidate[]): string | undefined {
    const { registry } = this.#options;
    const { name, dependencies } = candidate.manifest;
    const manifests = [candidate, ...batch].map(({ manifest }) => manifest);
    const cycle = cycleThrough(
      name,
      (of) =>
        (manifests.find((manifest) => manifest.name === of) ?? registry.find(of))?.dependencies ??
        [],
    );
    if (cycle) return `dependency cycle: ${cycle.join(' -> ')}`;
    const missing = dependencies.find(
      (dependency) => registry.find(dependency)?.state !== 'running',
    );
    if (missing === undefined) return undefined;
    return `it depends on "${missing}", which is ${registry.find(missing) ? 'not running' : 'not installed'}`;
  }
}

function logLoaded(plugin: Plugin, { description, drift }: Version): void {
  const pending = permissionsOf(description).filter(
    ({ kind, item }) => !plugin.isApproved(kind, item),
  ).length;
  const advice =
    pending === 0
      ? ''
      : `; ${pending} of its requests await approval: modula plugin approve ${plugin.name} --all`;
  plugin.log.write({
    level: 'info',
    message: `loaded version ${description.manifest.version}${advice}`,
  });
  for (const { table, kind, column } of drift) {
    plugin.log.write({
      level: 'warn',
      message: `schema drift (${kind}): ${table}.${column} differs from its db.define_table`,
    });
  }
}

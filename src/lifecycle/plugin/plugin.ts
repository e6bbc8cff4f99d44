import { ClientBreaker } from '../../breaker/client-breaker.js';
import type { Config } from '../../config/schema.js';
import { HookBreakers, hookName } from '../../hooks/hook-breakers.js';
import type { AbsentHook, ActiveHook } from '../../hooks/hook-index.js';
import type { RoutedPlugin } from '../../http/dispatch.js';
import { RouteTable, type RouteMatch } from '../../http/route-table.js';
import type { ActiveJob } from '../../jobs/scheduler.js';
import type { ActiveTasks } from '../../jobs/tasks/task-runner.js';
import { PluginLog, type Logger } from '../../pool/plugin-log.js';
import type { PluginPool } from '../../pool/plugin-pool.js';
import { isDeferred, type SchemaDrift } from '../../protocol/registrations.js';
import { absentHooks } from '../approvals/absent-hooks.js';
import { Decisions } from '../approvals/decisions.js';
import type { SystemEvents } from '../events.js';
import {
  approvalKey,
  jobPermission,
  permissionsOf,
  type Description,
  type PermissionKind,
} from '../approvals/permissions.js';
import { absencesOf } from './problems.js';
import type { Manifest } from '../source/manifest.js';
import type { PluginSource } from '../source/plugin-source.js';
import type { Candidate } from '../source/read-manifests.js';
import type { Snapshot } from '../source/snapshot.js';

export type PluginState = 'loading' | 'running' | 'failed' | 'stopped';

/** A snapshot that has loaded, with its lanes. */
export interface Version {
  readonly snapshot: Snapshot;
  readonly description: Description;
  readonly pool: PluginPool;
  readonly drift: readonly SchemaDrift[];
  /** The highest migration that it declares, and those that its load ran. */
  readonly migration: number;
  readonly migrated: readonly number[];
}

/** A plugin by name, across its versions. Every change to it takes effect in one step. */
export class Plugin implements RoutedPlugin {
  readonly log: PluginLog;
  readonly breaker: ClientBreaker;
  readonly hookBreakers: HookBreakers;
  /** Why the last load failed. It may be set while an earlier version still runs. */
  failure: string | undefined;
  /** Set when the last load failed only for want of something that may come by itself. */
  awaits: 'database' | { readonly dependenciesOf: Candidate } | undefined;
  /** Of the last files that were tried, whether or not they loaded. */
  manifest: Manifest | undefined;
  /** When a reload was last tried, on the clock of `performance.now`. */
  reloadedAt = -Infinity;
  readonly #config: Config;
  readonly #events: SystemEvents;
  #state: PluginState = 'loading';
  #version: Version | undefined;
  #description: Description | undefined;
  #decisions = new Decisions([], false);
  #absent: readonly AbsentHook[] = [];
  readonly #former = new WeakMap<PluginPool, Decisions>();
  #routes = new RouteTable([]);
  #approved = new Map<PermissionKind, Set<string>>();

  constructor(
    readonly name: string,
    public source: PluginSource,
    { config, logger, events }: { config: Config; logger: Logger; events: SystemEvents },
  ) {
    this.#config = config;
    this.#events = events;
    this.log = new PluginLog(name, logger, config.development);
    this.breaker = new ClientBreaker({
      maxFailures: config.plugin_max_failures,
      resetMs: config.plugin_reset_interval,
      minClients: config.plugin_breaker_min_clients,
    });
    const { plugin_hook_max_consecutive_aborts: maxFailures, plugin_reset_interval: probeMs } =
      config;
    this.hookBreakers = new HookBreakers(
      { maxFailures, probeMs },
      {
        tripped: (hook, probed) => {
          const probe = probed ? `it is tried again every ${seconds(probeMs)} s, and ` : '';
          const message = `hook ${hook} failed ${maxFailures} times in a row and has tripped; ${probe}"modula plugin enable ${name}" resets it`;
          this.log.write({ level: 'error', message });
          events.emit('breakerTrip', { plugin: name, breaker: 'hook', subject: hook });
        },
        recovered: (hook) => this.log.write({ level: 'info', message: `hook ${hook} works again` }),
      },
    );
  }

  get state(): PluginState {
    return this.#state;
  }

  /** Undefined unless it is running. */
  get version(): Version | undefined {
    return this.#version;
  }

  /** What to load in order to get the running version again. */
  get running(): Candidate | undefined {
    const { source, version } = this;
    return (
      version && { source, snapshot: version.snapshot, manifest: version.description.manifest }
    );
  }

  get pool(): PluginPool | undefined {
    return this.#version?.pool;
  }

  /** Of the running version, else of the last one that loaded. */
  get description(): Description | undefined {
    return this.#description;
  }

  get dependencies(): readonly string[] {
    return this.#description?.manifest.dependencies ?? [];
  }

  get decisions(): Decisions {
    return this.#decisions;
  }

  /** Its approved hooks that cannot run. A disabled plugin has none. */
  get absentHooks(): readonly AbsentHook[] {
    return this.#absent;
  }

  /** Whether it refuses writes or reads for as long as it does not run. */
  get refuses(): boolean {
    return this.#absent.some(({ spec }) => spec.failClosed && !isDeferred(spec.event));
  }

  /** A version that has been replaced finishes its calls with what it had, less what is revoked. */
  decisionsFor(pool: PluginPool): Decisions {
    return this.#former.get(pool)?.after(this.#decisions.revocations()) ?? this.#decisions;
  }

  isApproved(kind: PermissionKind, item: string): boolean {
    return this.#approved.get(kind)?.has(item) === true;
  }

  approvedRoute(method: string, path: string): RouteMatch | undefined {
    const match = this.#routes.match(method, path);
    return match && this.isApproved('route', match.route.key) ? match : undefined;
  }

  activeHooks(): ActiveHook[] {
    const { name: plugin, pool, hookBreakers: breakers, log } = this;
    if (!pool) return [];
    return (this.#description?.registrations.hooks ?? [])
      .map((spec, position) => ({ plugin, spec, position, pool, breakers, log }))
      .filter(({ spec }) => this.isApproved('hook', hookName(spec)));
  }

  /** The names of its approved hooks, whether or not they can run. */
  owedHooks(): string[] {
    return [...new Set([...this.activeHooks(), ...this.#absent].map(({ spec }) => hookName(spec)))];
  }

  activeJobs(): ActiveJob[] {
    if (!this.#version) return [];
    const { name: plugin, log } = this;
    const { pool, description } = this.#version;
    return description.registrations.jobs
      .filter(({ name }) => this.isApproved('job', name))
      .map((spec) => {
        const decision = this.#decisions.find(approvalKey(description), jobPermission(spec));
        const approvedAt = decision ? Date.parse(decision.decided_at) : 0;
        return { plugin, name: spec.name, spec, approvedAt, pool, log };
      });
  }

  activeTasks(): ActiveTasks | undefined {
    if (!this.#version) return undefined;
    const { pool, description } = this.#version;
    const specs = description.registrations.tasks?.filter(({ name }) =>
      this.isApproved('task', name),
    );
    return { pool, log: this.log, specs: specs ?? [] };
  }

  breakerOpened(client?: string): void {
    const pause = `503 for ${seconds(this.breaker.retryInMs(client))} s`;
    if (client !== undefined) {
      const message = `requests from ${client} keep failing, so that address alone gets ${pause}`;
      return this.log.write({ level: 'warn', message });
    }
    const message = `the plugin breaker is open after ${this.breaker.failures} failures in a row; routes answer ${pause}`;
    this.log.write({ level: 'error', message });
    this.#events.emit('breakerTrip', { plugin: this.name, breaker: 'plugin' });
  }

  /** What the database remembers, for a plugin that is not running. */
  recall(description: Description | undefined, decisions: Decisions): void {
    this.#description = description;
    this.setDecisions(decisions);
  }

  /** Switches routes, hooks and approvals to `version`. Returns the version that it replaces. */
  run(version: Version, decisions: Decisions): Version | undefined {
    const old = this.#version;
    if (old) this.#former.set(old.pool, this.#decisions);
    this.#version = version;
    this.manifest = version.description.manifest;
    this.#description = version.description;
    this.#decisions = decisions;
    this.#state = 'running';
    this.failure = undefined;
    this.awaits = undefined;
    this.resetBreakers();
    return old;
  }

  /** Reports that `version` has gone into service. `before` are its `owedHooks` until then. */
  loaded({ description, drift }: Version, before: readonly string[]): void {
    const pending = permissionsOf(description).filter(
      ({ kind, item }) => !this.isApproved(kind, item),
    ).length;
    const advice =
      pending === 0
        ? ''
        : `; ${pending} of its permissions ${pending === 1 ? 'awaits' : 'await'} approval: modula plugin approve ${this.name} --all`;
    this.log.write({
      level: 'info',
      message: `loaded version ${description.manifest.version}${advice}`,
    });
    const owed = this.owedHooks();
    for (const hook of before.filter((name) => !owed.includes(name)))
      this.log.write({
        level: 'warn',
        message: `the approved hook ${hook} is gone in this version`,
      });
    for (const { table, kind, column } of drift) {
      this.log.write({
        level: 'warn',
        message: `schema drift (${kind}): ${table}.${column} differs from its db.define_table`,
      });
    }
    this.#logAbsences();
    this.#events.emit('load', { plugin: this.name });
  }

  loadFailed(problem: string, traceback?: string): void {
    this.awaits = undefined;
    this.failure = this.log.clean(problem);
    const outcome = this.#version
      ? 'reload failed, so the old version goes on serving'
      : 'load failed';
    this.log.write({ level: 'error', message: `${outcome}: ${problem}` }, traceback);
    if (!this.#version) this.halt('failed');
    if (!this.#version) this.#logAbsences();
    const counts = !this.#version || this.#config.plugin_breaker_min_clients === 1;
    if (counts && this.breaker.fail()) this.breakerOpened();
    this.#events.emit('load', { plugin: this.name, error: this.failure });
  }

  /** Takes it out of service. Returns the version that was running. */
  halt(state: Exclude<PluginState, 'running'>): Version | undefined {
    const old = this.#version;
    this.#version = undefined;
    this.#state = state;
    this.awaits = undefined;
    this.#changed();
    return old;
  }

  setDecisions(decisions: Decisions): void {
    this.#decisions = decisions;
    this.#changed();
  }

  resetBreakers(): void {
    this.breaker.reset();
    this.hookBreakers.reset();
    this.#changed();
  }

  #logAbsences(): void {
    for (const { refuses, problem } of absencesOf(this))
      this.log.write({ level: refuses ? 'error' : 'warn', message: problem });
  }

  #changed(): void {
    const description = this.#description;
    this.#routes = new RouteTable(description?.registrations.routes ?? []);
    this.#approved = new Map();
    for (const permission of description ? permissionsOf(description) : []) {
      if (!description || !this.#decisions.allows(approvalKey(description), permission)) continue;
      this.#approved.set(
        permission.kind,
        (this.#approved.get(permission.kind) ?? new Set<string>()).add(permission.item),
      );
    }
    this.#absent =
      description && this.#state !== 'stopped'
        ? absentHooks(description, this.#decisions, this.#state)
        : [];
    this.#events.emit('changed', { plugin: this.name });
  }
}

function seconds(ms: number): number {
  return Math.ceil(ms / 1000);
}

import type { Config } from '../../config/schema.js';
import type { ContentCalls } from '../../content/content-calls.js';
import type { HostTables } from '../../hooks/host-tables.js';
import { accessOf } from '../../protocol/content.js';
import type { Outbound } from '../../outbound/outbound.js';
import { PluginPool, type PoolHost } from '../../pool/plugin-pool.js';
import { laneStagger, type Stagger } from '../../pool/stagger.js';
import type { Supervisor } from '../../pool/supervisor.js';
import type { Failure, LoadOptions } from '../../protocol/calls.js';
import { NO_REGISTRATIONS, type DomainSpec } from '../../protocol/registrations.js';
import type { LaneSetup } from '../../protocol/setup.js';
import type { LaneLogins } from '../../storage/backend.js';
import { storageTarget } from '../../storage/backends.js';
import type { DataHistory } from '../../storage/data-history.js';
import { DatabaseUnavailableError, type Database } from '../../storage/database.js';
import { storageAt } from '../../storage/open.js';
import type { Decisions } from '../approvals/decisions.js';
import {
  approvalKey,
  describe,
  DYNAMIC_CODE,
  type PermissionKind,
} from '../approvals/permissions.js';
import type { Peers } from '../cluster/peers.js';
import type { SystemEvents } from '../events.js';
import type { Candidate } from '../source/read-manifests.js';
import { configuredSetup, declaredSetup } from '../lane-setup.js';
import type { Manifest } from '../source/manifest.js';
import type { Plugin, Version } from '../plugin/plugin.js';
import type { PluginSettings } from '../settings/plugin-settings.js';
import { secretMask } from '../settings/secret-mask.js';
import { resolveSettings } from '../settings/settings.js';

export interface StarterOptions {
  readonly config: Config;
  readonly db: Database;
  readonly supervisor: Supervisor;
  readonly outbound: Outbound;
  readonly events: SystemEvents;
  readonly coreTables: LaneSetup['coreTables'];
  readonly tables: HostTables;
  readonly content: ContentCalls;
  readonly settings: PluginSettings;
  readonly history: DataHistory;
}

export interface StartOptions extends LoadOptions {
  /** What holds during the load, for a version whose approvals are not stored yet. */
  readonly granted?: Decisions;
  /** Cuts its migrations short. */
  readonly signal?: AbortSignal;
}

/** A load that failed in the plugin's code. */
export class LuaLoadError extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

/** Brings a candidate to life on lanes of its own, without touching the version that is serving. */
export class VersionStarter {
  readonly #options: StarterOptions;
  readonly #peers: Peers;
  readonly #stagger: Stagger;
  readonly #logins: LaneLogins | undefined;
  /** Those of earlier versions stay, since a version that drains may still log one. */
  readonly #secrets = new WeakMap<Plugin, Set<string>>();

  constructor(options: StarterOptions, peers: Peers) {
    const { machine, maxProcesses } = options.supervisor;
    this.#stagger = laneStagger(machine.cores, maxProcesses);
    this.#logins = storageAt(storageTarget(options.config)).laneLogins?.(options.db);
    this.#peers = peers;
    this.#options = options;
  }

  /** Nodes run `on_init` in turn, so a load may use up its time waiting for those of others. */
  async start(plugin: Plugin, candidate: Candidate, options: StartOptions): Promise<Version> {
    for (;;) {
      const start = performance.now();
      try {
        return await this.#tryOnce(plugin, candidate, options);
      } catch (error) {
        const timedOut = error instanceof LuaLoadError && error.failure.kind === 'timeout';
        if (!timedOut || !(await this.#peers.loadedWithin(plugin.name, performance.now() - start)))
          throw error;
      }
    }
  }

  async #tryOnce(
    plugin: Plugin,
    candidate: Candidate,
    { granted, signal, ...load }: StartOptions,
  ): Promise<Version> {
    const { manifest, snapshot } = candidate;
    const { config, supervisor, coreTables } = this.#options;
    const domains: DomainSpec[] = [];
    const setup = {
      ...configuredSetup(config),
      plugin: plugin.name,
      files: snapshot.files,
      settings: await this.#settings(plugin, manifest),
      coreTables,
      ...declaredSetup(manifest),
    };
    const key = approvalKey(describe(candidate, NO_REGISTRATIONS));
    const host = this.#host(plugin, manifest, domains, (kind, item) =>
      (granted ?? plugin.decisionsFor(pool)).allows(key, { kind, item, terms: '' }),
    );
    const hasUi = manifest.screens.length + manifest.interfaces.length > 0;
    const confined = supervisor.isolation.hidesHostData(setup);
    const login = await this.#logins?.provide(plugin.name, setup.storage, confined);
    const pool: PluginPool = new PluginPool(setup, config, supervisor, host, { hasUi, login });
    // Data that cannot be read fails the lane that opens it, in words for the plugin's log.
    const data = await this.#options.history.state(plugin.name).catch(() => undefined);
    const outcome = await this.#stagger.run(() =>
      pool.load({ ...load, stored: data?.migration }, signal),
    );
    granted = undefined;
    if (!outcome.ok) {
      const { failure } = outcome;
      if (failure.kind === 'database') throw new DatabaseUnavailableError(failure.message);
      throw new LuaLoadError(failure);
    }

    const { registrations, drift, migration, migrated } = outcome.value;
    domains.push(...registrations.domains);
    return {
      snapshot,
      pool,
      drift,
      migration,
      migrated,
      description: describe(candidate, registrations),
    };
  }

  async #settings(plugin: Plugin, manifest: Manifest): Promise<LaneSetup['settings']> {
    const given = await this.#options.settings.given(plugin.name, manifest.settings);
    const { values, secrets, warnings } = resolveSettings(plugin.name, manifest.settings, given);
    const known = new Set([...(this.#secrets.get(plugin) ?? []), ...secrets]);
    this.#secrets.set(plugin, known);
    plugin.log.mask = secretMask([...known]);
    for (const message of warnings) plugin.log.write({ level: 'warn', message });
    return values;
  }

  /** A version may use only what it asked for itself, and only while that is approved. */
  #host(
    plugin: Plugin,
    manifest: Manifest,
    domains: readonly DomainSpec[],
    allows: (kind: PermissionKind, item: string) => boolean,
  ): PoolHost {
    const { events, outbound, content } = this.#options;
    const granted = (kind: 'core' | 'content', table: string, access: string): boolean =>
      (manifest[`${kind}Access`] ?? []).some(
        (one) => one.table === table && one.access === access,
      ) && allows(kind, `${table}:${access}`);
    return {
      log: (line) => plugin.log.write(line),
      waited: (ms) => events.emit('vmWait', { plugin: plugin.name, ms }),
      restarted: (role, cause) => events.emit('laneRestart', { plugin: plugin.name, role, cause }),
      storageFailed: (fault) => events.emit('storageFault', { plugin: plugin.name, fault }),
      tasksAdded: () => events.emit('tasks', { plugin: plugin.name }),
      connections: (send, awaited) =>
        this.#options.db.connections?.account(plugin.name, send, awaited),
      mayLoadCode: () =>
        manifest.dynamicCode === true && allows(DYNAMIC_CODE.kind, DYNAMIC_CODE.item),
      async answer(ask, patience) {
        if (ask.kind === 'request') {
          return outbound.send(
            plugin.name,
            (name) => domains.some(({ domain }) => domain === name) && allows('domain', name),
            ask,
            patience,
          );
        }
        if (ask.kind === 'purge') {
          events.emit('purge', { plugin: plugin.name, path: ask.path });
          return { purged: true };
        }
        if (ask.kind === 'test') return { error: 'only a test can ask this' };
        if (ask.kind === 'core') return { allowed: granted('core', ask.table, ask.access) };
        const access = accessOf(ask);
        if ([ask.type, '*'].some((type) => granted('content', type, access)))
          return content.answer(plugin.name, ask);
        return {
          error: `access denied: "${access}" on ${ask.type} must be in plugin_info.content_access, and approved`,
        };
      },
    };
  }
}

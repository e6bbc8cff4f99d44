import { didYouMean } from '../../config/nearest.js';
import type { Config } from '../../config/schema.js';
import { Mutex } from '../../storage/mutex.js';
import type { Peers } from '../cluster/peers.js';
import { Decisions, type Decision } from './decisions.js';
import { LifecycleError } from '../lifecycle-error.js';
import { approvalKey, permissionsOf, type Description, type Permission } from './permissions.js';
import type { PluginStore } from '../plugin/plugin-store.js';
import type { Plugin, Version } from '../plugin/plugin.js';
import type { PluginSource } from '../source/plugin-source.js';
import type { Order, UnsavedOrders } from '../unsaved-orders.js';

export interface DecisionRequest {
  readonly items: readonly Pick<Permission, 'kind' | 'item'>[];
  readonly approved: boolean;
  readonly actor: string;
  /** Of the version that was reviewed. If another has loaded since, nothing is approved. */
  readonly checksum?: string;
  /** For approvals that nobody is looking at: if any item stands revoked, nothing is approved. */
  readonly unlessRevoked?: boolean;
}

/** Keeps each plugin's approvals in step with the database, and with the version they are for. */
export class Approvals {
  readonly #store: PluginStore;
  readonly #config: Config;
  readonly #peers: Peers;
  readonly #unsaved: UnsavedOrders;
  /** By plugin, the rows of its unsaved revocations. */
  readonly #revocations = new Map<string, Decision[]>();
  /** A decision and a switch of version never interleave. */
  readonly #deciding = new Mutex();

  constructor(store: PluginStore, config: Config, peers: Peers, unsaved: UnsavedOrders) {
    this.#unsaved = unsaved;
    this.#peers = peers;
    this.#store = store;
    this.#config = config;
  }

  /** Applies every item that the plugin asks for, and returns one message for each that it does not. */
  decide(
    plugin: Plugin,
    request: DecisionRequest,
  ): Promise<{ decided: Permission[]; errors: string[] }> {
    const { items, approved, checksum } = request;
    return this.#deciding.run(async () => {
      const { description, name } = plugin;
      // Taking something away is safe whatever has loaded since.
      if (approved && checksum !== undefined && checksum !== description?.checksum) {
        throw new LifecycleError(
          'CONFLICT',
          `plugin "${name}" has changed since it was reviewed; review it again`,
        );
      }
      const revoked = request.unlessRevoked ? (await this.read(name)).revocations() : [];
      const taken = revoked.find((row) =>
        items.some(({ kind, item }) => kind === row.kind && item === row.item),
      );
      if (taken)
        throw new LifecycleError(
          'CONFLICT',
          `${taken.kind} ${taken.item} has just been revoked; try again`,
        );
      const asked = description ? permissionsOf(description) : [];
      // What is still owed from an earlier version can be revoked too.
      if (description && !approved) asked.push(...plugin.decisions.approvedHooks());
      const decided = new Set<Permission>();
      const errors: string[] = [];
      for (const { kind, item } of items) {
        const ofKind = asked.filter((permission) => permission.kind === kind);
        const permission = ofKind.find((known) => known.item === item);
        if (permission) decided.add(permission);
        else
          errors.push(
            `plugin "${name}" has no ${kind} "${item}"${didYouMean(
              item,
              ofKind.map((known) => known.item),
            )}`,
          );
      }
      if (description && decided.size > 0)
        await this.#save(plugin, description, [...decided], request);
      plugin.setDecisions(await this.read(name));
      await this.#peers.announce();
      return { decided: [...decided], errors };
    });
  }

  /** Reads the plugin's approvals again. One that is not running also gets its stored description. */
  refresh(plugin: Plugin): Promise<void> {
    return this.#deciding.run(async () => {
      const [stored] = await this.#store.plugins(plugin.name);
      const decisions = await this.read(plugin.name);
      plugin.recall(plugin.version?.description ?? stored?.description, decisions);
    });
  }

  /** Records `version` and puts it in service with its approvals. Returns the one that it replaces. */
  async switchTo(
    plugin: Plugin,
    source: PluginSource,
    version: Version,
  ): Promise<Version | undefined> {
    await this.#peers.hold(source.id, version.description);
    return this.#deciding.run(async () => {
      await this.#store.recordLoad(source.id, version.description);
      const decisions = await this.read(plugin.name);
      plugin.source = source;
      return plugin.run(version, decisions);
    });
  }

  /** Resets the approvals of the versions that no node has any more. */
  prune(plugin: Plugin): Promise<void> {
    return this.#deciding.run(async () => {
      if (plugin.version) await this.#store.prune(plugin.version.description);
    });
  }

  /** What is decided of a plugin, whether or not this node has it. */
  async read(name: string): Promise<Decisions> {
    const automatic = this.#config.development ?? this.#config.plugin_auto_approve.includes(name);
    return this.#withUnsaved(name, new Decisions(await this.#store.decisions(name), automatic));
  }

  async #save(
    plugin: Plugin,
    description: Description,
    permissions: readonly Permission[],
    { approved, actor }: DecisionRequest,
  ): Promise<void> {
    const { name } = plugin;
    try {
      await this.#store.decide(description, permissions, approved, actor);
    } catch (error) {
      if (approved) throw error;
      const version = approvalKey(description);
      const orders = permissions.map((permission): Order => ({
        plugin: name,
        what: revocationOf(permission),
        save: (isWithdrawn) =>
          this.#deciding.run(async () => {
            if (isWithdrawn()) return;
            await this.#store.decide(plugin.description ?? description, [permission], false, actor);
            await this.#peers.announce();
          }),
      }));
      throw this.#unsaved.keep(error, orders, () => {
        const decision = {
          version,
          approved: 0,
          decided_by: actor,
          decided_at: new Date().toISOString(),
        } as const;
        const rows = permissions.map((permission) => ({ ...permission, ...decision }));
        this.#revocations.set(name, [...(this.#revocations.get(name) ?? []), ...rows]);
        plugin.setDecisions(this.#withUnsaved(name, plugin.decisions));
      });
    }
    for (const permission of permissions) this.#unsaved.withdraw(name, revocationOf(permission));
  }

  #withUnsaved(name: string, decisions: Decisions): Decisions {
    const unsaved = this.#unsaved.of(name);
    const rows = (this.#revocations.get(name) ?? []).filter((row) =>
      unsaved.includes(revocationOf(row)),
    );
    this.#revocations.set(name, rows);
    return decisions.after(rows);
  }
}

function revocationOf({ kind, item }: Permission): string {
  return `the revocation of ${kind} ${item}`;
}

import type { Config } from '../../../config/schema.js';
import type { Outbox } from '../../../hooks/after/outbox.js';
import { storageTarget } from '../../../storage/backends.js';
import type { Database } from '../../../storage/database.js';
import { dropPluginData, listPluginData } from '../../../storage/plugin-data.js';
import { isPluginName } from '../../source/manifest.js';
import { LifecycleError } from '../../lifecycle-error.js';
import { sourceIn } from '../../source/plugin-source.js';
import type { StagingOptions } from './staging.js';

export interface RemovalOptions extends StagingOptions {
  readonly config: Config;
  readonly db: Database;
  readonly outbox: Outbox;
}

export interface Removed {
  readonly versions: number;
  readonly events: number;
  readonly tables: readonly string[];
  /** Its folder, if that is still there. */
  readonly folder: string | null;
}

/** Takes a plugin off every node, and forgets all but its data. */
export class Removal {
  readonly #options: RemovalOptions;

  constructor(options: RemovalOptions) {
    this.#options = options;
  }

  /** What `remove` would do. Throws if it would refuse. */
  async plan(name: string): Promise<Removed> {
    const { config, db, plugins, versions, sources } = this.#options;
    const stored = await versions.list(name);
    const plugin = stored.length > 0 ? plugins.find(name) : plugins.get(name);
    const dependants = plugins
      .all()
      .filter(({ version, dependencies }) => version && dependencies.includes(name));
    if (dependants.length > 0) {
      const names = dependants.map((one) => `"${one.name}"`).join(', ');
      throw new LifecycleError(
        'CONFLICT',
        `${names} depends on "${name}"; disable or remove that first`,
      );
    }
    const [outbox] = await db.query<{ events: number }>(
      'SELECT COUNT(*) AS events FROM modula_outbox WHERE plugin = ?',
      [name],
    );
    const [data] = await listPluginData(db, storageTarget(config), name);
    return {
      versions: stored.length,
      events: Number(outbox?.events ?? 0),
      tables: data?.tables ?? [],
      folder: (plugin && sourceIn(await sources.folders.find(), plugin.source.id)?.id) ?? null,
    };
  }

  remove(name: string, dropData: boolean): Promise<Removed> {
    const { config, db, actions, switchover } = this.#options;
    return actions.inTurn(name, async () => {
      await switchover.awaitOthers(name);
      const removed = await this.plan(name);
      await switchover.whileStopped(name, async () => {
        await this.#forget(name);
        // Last, so that a crash leaves data for `cleanup`, and never a plugin without its data.
        if (dropData && isPluginName(name)) await dropPluginData(db, storageTarget(config), name);
      });
      return removed;
    });
  }

  /** For a plugin that runs nowhere and whose source is gone. Call it in the plugin's turn. */
  async clearAway(name: string): Promise<void> {
    // What is stored under the name then belongs to a new install, which is to start with no data.
    const stored = await this.#options.versions.list(name);
    if (
      stored.length > 0 &&
      stored.every(({ activated_at: at }) => at === null) &&
      !this.#options.plugins.find(name)
    )
      return;
    await this.#forget(name);
    await this.#options.switchover.follow(name);
    await this.#options.peers.announce();
  }

  async #forget(name: string): Promise<void> {
    const { store, settings, plugins, outbox } = this.#options;
    await store.remove(name, plugins.find(name)?.source.id ?? '');
    await settings.forget(name);
    await outbox.discard(name, {});
    await outbox.missed.acknowledge(name);
  }
}

import type { Database } from '../../../storage/database.js';
import type { Decision } from '../../approvals/decisions.js';
import type { Description } from '../../approvals/permissions.js';
import type { PluginStore } from '../../plugin/plugin-store.js';
import type { VersionStore } from '../../plugin/version-store.js';

/** What an administrator approved of a version, ahead of its load. */
export interface Grant {
  /** As staging found it. */
  readonly description: Description;
  readonly decisions: readonly Decision[];
}

/**
 * A change to a plugin that spans its database and the host's. It is recorded before it begins, and
 * its `id` is left as a mark in the plugin's data, so that any node can finish it or undo it.
 */
export interface Intent {
  readonly id: string;
  readonly plugin: string;
  /** The process that carries it out. */
  readonly node: string;
  /**
   * - `open`: the old version serves on
   * - `asking`: every node is to say that it is there, and still serves
   * - `fencing`: every node is to stop the old version, and say so
   */
  readonly phase: 'open' | 'asking' | 'fencing';
  /** The version that becomes active. A removal has none. */
  readonly target?: { readonly source: string; readonly checksum: string; readonly grant?: Grant };
}

/** `modula_activations`: at most one Intent for each plugin. */
export class Intents {
  readonly #db: Database;
  readonly #store: PluginStore;
  readonly #versions: VersionStore;

  constructor(db: Database, store: PluginStore, versions: VersionStore) {
    this.#db = db;
    this.#store = store;
    this.#versions = versions;
  }

  async list(plugin?: string): Promise<Intent[]> {
    const rows = await this.#db.query<{ intent: string }>(
      'SELECT intent FROM modula_activations WHERE plugin = COALESCE(?, plugin)',
      [plugin ?? null],
    );
    return rows.map(({ intent }) => JSON.parse(intent) as Intent);
  }

  /** False when the plugin has one already. */
  async record(intent: Intent): Promise<boolean> {
    const added = await this.#db.durably((sql) =>
      sql.execute(
        'INSERT INTO modula_activations (plugin, id, intent) VALUES (?, ?, ?) ON CONFLICT (plugin) DO NOTHING',
        [intent.plugin, intent.id, JSON.stringify(intent)],
      ),
    );
    return added > 0;
  }

  /** False when another node has taken this one for dead, and ended it. */
  async advance(intent: Intent, phase: Intent['phase']): Promise<boolean> {
    const sql = 'UPDATE modula_activations SET intent = ? WHERE id = ?';
    return (await this.#db.execute(sql, [JSON.stringify({ ...intent, phase }), intent.id])) > 0;
  }

  /** Moves the pointer, stores the approvals and ends the intent. If cut short, it can be done again. */
  async finish({ id, plugin, target }: Intent, migration?: number): Promise<void> {
    await this.#db.durably(async (sql) => {
      if (target) {
        await this.#versions.keepDecisions(sql, plugin);
        await this.#store.point(sql, plugin, target.source, target.checksum);
        await this.#versions.markActive(sql, plugin, target.checksum, migration);
        if (target.grant)
          await this.#store.grant(sql, target.grant.description, target.grant.decisions);
      }
      await sql.execute('DELETE FROM modula_activations WHERE id = ?', [id]);
    });
  }

  /** Whether `finish` has begun. */
  async hasMovedPointer({ plugin, target }: Intent): Promise<boolean> {
    const [stored] = await this.#store.plugins(plugin);
    return (
      target !== undefined && stored?.pointer === target.checksum && stored.folder === target.source
    );
  }

  async abandon({ id }: Intent): Promise<void> {
    await this.#db.execute('DELETE FROM modula_activations WHERE id = ?', [id]);
  }
}

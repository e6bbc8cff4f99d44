import type { StorageFaults, StorageWatch } from '../backend.js';
import { StorageFaultError, type Database, type Fault } from '../database.js';
import { SiteNames } from './names.js';
import { PluginSchemas } from './plugin-schemas.js';
import type { PostgresSite } from './target.js';

/** A client cannot look at the server's disk, so a fault stands for this long after a statement met it. */
const STANDS_MS = 10_000;
/** By SQLSTATE: no such table, and no privilege. */
const REFUSALS: Readonly<Record<string, Fault>> = { '42P01': 'missing', '42501': 'read-only' };

export class ServerWatch implements StorageWatch {
  readonly #db: Database;
  readonly #schemas: PluginSchemas;
  /** It changes nothing and waits for no row, but is refused wherever a write would be. */
  readonly #trialWrite: string;
  /** The plugins that have been seen to have a schema since they loaded. */
  readonly #stored = new Set<string>();
  /** By plugin, and under undefined for the host. */
  readonly #met = new Map<string | undefined, { fault: Fault; at: number }>();
  #wasReadOnly = false;

  constructor(db: Database, site: PostgresSite) {
    this.#db = db;
    this.#schemas = new PluginSchemas(db, site);
    this.#trialWrite = `DELETE FROM ${new SiteNames(site.schema).own('modula_format')} WHERE false`;
  }

  noticed(fault: Fault, plugin?: string): void {
    // The trial write tells whether the host still meets this one.
    if (fault === 'read-only' && plugin === undefined) return;
    this.#met.set(plugin, { fault, at: performance.now() });
  }

  loaded(plugin: string): void {
    this.#stored.delete(plugin);
    this.#names().catch(() => undefined);
  }

  async check(plugins: readonly string[]): Promise<StorageFaults> {
    try {
      await this.#db.execute(this.#trialWrite);
    } catch (error) {
      const { code = '' } = error as { code?: string };
      const host = error instanceof StorageFaultError ? error.fault : REFUSALS[code];
      if (!host) throw error;
      this.#wasReadOnly = host === 'read-only';
      return { host, plugins: [] };
    }
    // What the plugins met was the server's doing, and is over.
    if (this.#wasReadOnly)
      for (const [plugin, { fault }] of this.#met)
        if (fault === 'read-only') this.#met.delete(plugin);
    this.#wasReadOnly = false;
    const expected = plugins.filter((plugin) => this.#stored.has(plugin));
    const present = await this.#names();
    return {
      host: this.#standing(undefined),
      plugins: plugins.flatMap((plugin) => {
        const isGone = expected.includes(plugin) && !present.includes(plugin);
        const fault = isGone ? 'missing' : this.#standing(plugin);
        return fault ? { plugin, fault } : [];
      }),
    };
  }

  #standing(plugin: string | undefined): Fault | undefined {
    const met = this.#met.get(plugin);
    return met && performance.now() - met.at < STANDS_MS ? met.fault : undefined;
  }

  async #names(): Promise<string[]> {
    const names = await this.#schemas.names();
    for (const name of names) this.#stored.add(name);
    return names;
  }
}

import type { Config } from '../../config/schema.js';
import type { Database, Sql } from '../../storage/database.js';
import { Mutex } from '../../storage/mutex.js';
import type { NodeRows, Sharing } from '../../storage/sharing.js';
import { newUlid } from '../../storage/ulid.js';
import { askedBy } from '../approvals/decisions.js';
import { pluginFolders } from '../source/plugin-directory.js';
import type { SystemEvents } from '../events.js';
import type { Description } from '../approvals/permissions.js';
import type { Plugin } from '../plugin/plugin.js';
import type { PluginList } from '../plugin/plugin-list.js';
import type { NodeReport, PluginReport } from './node-report.js';
import type { Order, Peers } from './peers.js';

/** A node that has been silent for this long is taken for dead. */
const SILENCE_MS = 30_000;
/** One that has missed three beats is not waited for in a change of version. Its lanes refuse data that has moved. */
const AWAKE_MS = 6500;

export interface MembershipOptions {
  readonly config: Config;
  readonly db: Database;
  readonly sharing: Sharing;
  readonly plugins: PluginList;
  readonly events: SystemEvents;
  /** This node's name. */
  readonly node: string;
}

/** This node's place among those that share a database: what it tells them, and what they tell it. */
export class Membership implements Peers {
  readonly #options: MembershipOptions;
  /** Of this process, since two may be given one name. */
  readonly id = newUlid();
  readonly #table: NodeRows;
  readonly #writing = new Mutex();
  /** Outlives a disable, which must not cost a version its approvals. */
  readonly #loaded = new WeakMap<Plugin, Description>();
  readonly #arriving = new Map<string, Description>();
  readonly #answers = new Map<string, string>();
  #folders: readonly string[] = [];
  #written = '';
  #sweepFrom = 0;

  constructor(options: MembershipOptions) {
    const { sharing, plugins, events } = options;
    this.#options = options;
    this.#table = sharing.nodes(this.id);
    events.on('load', ({ plugin: name }) => {
      const plugin = plugins.find(name);
      if (plugin?.version) this.#loaded.set(plugin, plugin.version.description);
      this.#arriving.delete(name);
    });
  }

  async others(sql?: Sql): Promise<NodeReport[]> {
    return (await this.#table.others(sql)).map((report) => JSON.parse(report) as NodeReport);
  }

  async awake(): Promise<(NodeReport & { id: string })[]> {
    const rows = await this.#table.heardWithin(AWAKE_MS);
    return rows.map(({ id, report }) => ({ ...(JSON.parse(report) as NodeReport), id }));
  }

  async answer(plugin: string, question: string): Promise<void> {
    if (this.#answers.get(plugin) === question) return;
    this.#answers.set(plugin, question);
    await this.#report();
  }

  async hold(folder: string, description: Description): Promise<void> {
    const { name } = description.manifest;
    this.#arriving.set(name, description);
    await this.#report();
    await this.#options.sharing.plugins.markLoaded(name, folder);
  }

  async announce(): Promise<void> {
    await this.#options.sharing.changes.announce().catch(() => undefined);
  }

  async order(plugin: string, order: Order): Promise<void> {
    await this.#options.db.execute(`UPDATE modula_plugins SET ${order}_order = ? WHERE name = ?`, [
      `${this.id} ${newUlid()}`,
      plugin,
    ]);
    await this.announce();
  }

  /** Whether this process gave a stored order, and so has carried it out. */
  gave(order: string): boolean {
    return order.startsWith(this.id);
  }

  loadedWithin(plugin: string, ms: number): Promise<boolean> {
    return this.#options.sharing.plugins.loadedWithin(plugin, ms);
  }

  /** Tells the others that this node lives and what it has, and forgets the dead. */
  async beat(): Promise<void> {
    const { plugin_directory: directory } = this.#options.config;
    this.#folders = await pluginFolders(directory).catch(() => this.#folders);
    try {
      await this.#report();
      if (performance.now() >= this.#sweepFrom && (await this.#table.sweep(SILENCE_MS)))
        await this.announce();
    } catch (error) {
      // What kept this node from the database may have silenced the others too.
      this.#sweepFrom = performance.now() + SILENCE_MS;
      throw error;
    }
  }

  async leave(): Promise<void> {
    await this.#table.remove();
    await this.announce();
  }

  #report(): Promise<void> {
    return this.#writing.run(async () => {
      const { node, plugins } = this.#options;
      const reports = plugins.all().map((plugin) => this.#describe(plugin));
      const report = JSON.stringify({
        node,
        folders: this.#folders,
        plugins: reports,
        answers: Object.fromEntries(this.#answers),
      } satisfies NodeReport);
      if (report === this.#written && (await this.#table.touch())) return;
      this.#written = '';
      await this.#table.write(report);
      this.#written = report;
      await this.announce();
    });
  }

  #describe(plugin: Plugin): PluginReport {
    const { name, state } = plugin;
    const loaded = plugin.version?.description ?? this.#loaded.get(plugin);
    const asked = [loaded, this.#arriving.get(name)].flatMap((one) => (one ? askedBy(one) : []));
    const version = loaded?.manifest.version;
    return { name, state, version, checksum: loaded?.checksum, asked: [...new Set(asked)] };
  }
}

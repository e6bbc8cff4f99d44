import type { Peers } from '../cluster/peers.js';
import type { PluginStore, StoredPlugin } from '../plugin/plugin-store.js';
import type { VersionStore } from '../plugin/version-store.js';
import {
  installedId,
  installedName,
  sourceIn,
  type PluginSource,
  type Sources,
} from '../source/plugin-source.js';
import type { Snapshot } from '../source/snapshot.js';

/**
 * The folders, together with the versions that the database points to. An installed plugin has only
 * those. A folder gives way to the pointer for as long as it holds files that are stored, which are
 * then staged, rolled back or out of date on this node; new files in it end that.
 */
export class StoredSources implements Sources {
  readonly folders: Sources;
  readonly #store: PluginStore;
  readonly #versions: VersionStore;
  readonly #peers: Peers;

  constructor(folders: Sources, store: PluginStore, versions: VersionStore, peers: Peers) {
    this.#peers = peers;
    this.folders = folders;
    this.#store = store;
    this.#versions = versions;
  }

  async find(held?: readonly string[]): Promise<PluginSource[]> {
    const onDisk = await this.folders.find(held);
    const stored = await this.#store.plugins();
    const removed = (await this.#store.removed())
      .map(({ folder }) => folder)
      .filter((id) => !stored.some(({ folder }) => folder === id));
    const elsewhere = (await this.#peers.others()).flatMap(({ folders }) => folders);
    const pinned = stored.filter(
      ({ folder, pointer }) =>
        pointer !== '' &&
        !sourceIn(onDisk, folder) &&
        (installedName(folder) || elsewhere.includes(folder)),
    );
    return [
      ...onDisk.map(({ id }) => ({ ...this.get(id), removed: removed.includes(id) })),
      ...pinned.map(({ folder }) => this.get(folder)),
    ];
  }

  get(id: string): PluginSource {
    const name = installedName(id);
    const folder = this.folders.get(name ?? id);
    if (name === undefined) return { ...folder, read: (anew) => this.#readFolder(folder, anew) };
    return {
      id: installedId(name),
      label: `the installed package ${name}`,
      allowed: folder.allowed,
      read: async () => {
        const row = await this.#pinned(id);
        if (!row) throw new Error(`no version of ${name} is active`);
        return this.#pointedTo(row);
      },
    };
  }

  async #readFolder(folder: PluginSource, anew = false): Promise<Snapshot> {
    const row = await this.#pinned(folder.id);
    if (!row) return folder.read();
    const files = await folder
      .read()
      .catch((error: Error) => (anew ? Promise.reject(error) : undefined));
    if (files?.checksum === row.pointer) return files;
    const stored = await this.#versions.list(row.name);
    const isNew = files && (anew || !stored.some(({ checksum }) => checksum === files.checksum));
    return isNew ? { ...files, supersedes: row.pointer } : this.#pointedTo(row);
  }

  async #pinned(id: string): Promise<StoredPlugin | undefined> {
    return (await this.#store.plugins()).find(
      ({ folder, pointer }) => folder === id && pointer !== '',
    );
  }

  async #pointedTo({ name, pointer }: StoredPlugin): Promise<Snapshot> {
    return (await this.#versions.contents(name, pointer)).snapshot;
  }
}

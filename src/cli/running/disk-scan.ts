import type { PluginState } from '../../admin/wire.js';
import type { Config } from '../../config/schema.js';
import { NO_PEERS } from '../../lifecycle/cluster/peers.js';
import { directorySources } from '../../lifecycle/source/plugin-directory.js';
import { installedName, type PluginSource } from '../../lifecycle/source/plugin-source.js';
import { readManifests } from '../../lifecycle/source/read-manifests.js';
import { PluginStore } from '../../lifecycle/plugin/plugin-store.js';
import { Isolation } from '../../pool/isolation/isolation.js';
import { Supervisor } from '../../pool/supervisor.js';
import { readStored } from '../stored.js';

export interface ListedPlugin {
  readonly name: string;
  readonly version: string;
  readonly description: string;
  /** False if it is known that it cannot be loaded. */
  readonly valid: boolean;
  readonly folder: string;
  readonly state: PluginState | 'not loaded' | 'not allowed' | 'staged';
  /** The version that waits to be activated. */
  readonly staged?: string | undefined;
  readonly problem?: string | undefined;
  readonly notes: readonly string[];
}

/** The plugin folders and installed plugins other than `known`. A disabled or not allowed one is described without running it. */
export async function scanDisk(config: Config, known: readonly string[]): Promise<ListedPlugin[]> {
  const sources = (await directorySources(config).find()).filter(({ id }) => !known.includes(id));
  if (sources.length === 0 && known.length > 0) return [];
  const stored = await readStored(config, (db) => new PluginStore(db, NO_PEERS).plugins());
  const listed = stored
    .filter(({ folder }) => installedName(folder) && !known.includes(folder))
    .map(({ folder, enabled, description }) =>
      listing(folder, enabled ? 'not loaded' : 'stopped', description?.manifest),
    );
  const runnable: PluginSource[] = [];
  for (const source of sources) {
    const { id: folder, allowed } = source;
    const rows = stored.filter((row) => row.folder === folder);
    const disabled = rows.find(({ enabled }) => !enabled);
    if (allowed && !disabled) runnable.push(source);
    else
      listed.push(
        listing(
          folder,
          allowed ? 'stopped' : 'not allowed',
          (disabled ?? rows[0])?.description?.manifest,
        ),
      );
  }
  const supervisor = new Supervisor({
    maxProcesses: 1,
    idleMs: config.plugin_idle_timeout,
    isolation: new Isolation({ ...config, db_driver: 'sqlite' }),
  });
  for (const found of await readManifests(runnable, config, supervisor).finally(() =>
    supervisor.close(),
  )) {
    listed.push(
      'problem' in found
        ? { ...listing(found.source.id, 'not loaded'), valid: false, problem: found.problem }
        : listing(found.source.id, 'not loaded', found.manifest),
    );
  }
  return listed;
}

function listing(
  folder: string,
  state: ListedPlugin['state'],
  { name, version, description } = { name: folder, version: '', description: '' },
): ListedPlugin {
  return { name, version, description, valid: true, folder, state, notes: [] };
}

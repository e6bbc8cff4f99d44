import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Config } from '../../../config/schema.js';
import { PluginPool, type PoolHost } from '../../../pool/plugin-pool.js';
import type { Supervisor } from '../../../pool/supervisor.js';
import type { LoadResult } from '../../../protocol/calls.js';
import { printable } from '../../../protocol/printable.js';
import type { LaneSetup } from '../../../protocol/setup.js';
import type { DataHistory } from '../../../storage/data-history.js';
import type { LaneTarget } from '../../../storage/target.js';
import { configuredSetup, declaredSetup } from '../../lane-setup.js';
import { LifecycleError } from '../../lifecycle-error.js';
import type { PluginSettings } from '../../settings/plugin-settings.js';
import { secretMask } from '../../settings/secret-mask.js';
import { resolveSettings } from '../../settings/settings.js';
import type { Candidate } from '../../source/read-manifests.js';

/** With no rows to move, migrations have no need of their whole time. */
const MIGRATION_MS = 60_000;

export interface RehearsalOptions {
  readonly config: Config;
  readonly supervisor: Supervisor;
  readonly history: DataHistory;
  readonly settings: PluginSettings;
  readonly coreTables: LaneSetup['coreTables'];
}

/**
 * Runs module scope, the migrations and `on_init` on a copy of the plugin's schema that has no
 * rows, or on that of the data's `copy`. Throws UNUSABLE if they fail. `inspect` sees what they stored.
 */
export async function rehearse(
  { config, supervisor, history, settings, coreTables }: RehearsalOptions,
  { manifest, snapshot }: Candidate,
  copy?: number,
  inspect?: (scratch: LaneTarget) => Promise<void>,
): Promise<LoadResult> {
  const { name } = manifest;
  const given = await settings.given(name, manifest.settings);
  const { values, secrets } = usable(() => resolveSettings(name, manifest.settings, given));
  const folder = await mkdtemp(join(tmpdir(), 'modula-stage-'));
  try {
    const setup: LaneSetup = {
      ...configuredSetup(config),
      storage: await history.scratch(name, folder, copy),
      rehearsal: true,
      plugin: name,
      files: snapshot.files,
      settings: values,
      coreTables,
      ...declaredSetup(manifest),
    };
    const limits = {
      plugin_max_vms: 1,
      plugin_hook_reserve_vms: 0,
      plugin_migration_timeout: Math.min(config.plugin_migration_timeout, MIGRATION_MS),
    };
    const pool = new PluginPool(setup, { ...config, ...limits }, supervisor, hostFor(manifest));
    const outcome = await pool.load({
      migrate: true,
      stored: copy ?? (await history.state(name)).migration,
    });
    await pool.stop();
    if (outcome.ok) {
      await inspect?.(setup.storage);
      return outcome.value;
    }
    throw new LifecycleError(
      'UNUSABLE',
      printable(secretMask(secrets)(outcome.failure.message), true),
    );
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function usable<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new LifecycleError('UNUSABLE', (error as Error).message);
  }
}

function hostFor({ coreAccess }: Candidate['manifest']): PoolHost {
  const ignore = (): void => undefined;
  return {
    log: ignore,
    waited: ignore,
    restarted: ignore,
    async answer(ask) {
      if (ask.kind === 'content') return { json: ask.method === 'list' ? '[]' : 'null' };
      if (ask.kind !== 'core') return { error: 'a staged version cannot send requests' };
      return {
        allowed: coreAccess.some(
          ({ table, access }) => table === ask.table && access === ask.access,
        ),
      };
    },
  };
}

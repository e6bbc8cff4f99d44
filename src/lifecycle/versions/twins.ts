import type { Config } from '../../config/schema.js';
import type { Supervisor } from '../../pool/supervisor.js';
import { LifecycleError } from '../lifecycle-error.js';
import type { PluginList } from '../plugin/plugin-list.js';
import type { PluginSource, Sources } from '../source/plugin-source.js';
import { readManifests } from '../source/read-manifests.js';

export interface TwinOptions {
  readonly config: Config;
  readonly supervisor: Supervisor;
  readonly plugins: PluginList;
  readonly sources: Sources;
}

/** Throws if a source other than `own`, or the one that it `replaced`, also holds the plugin `name`: nobody could tell which is meant. */
export async function refuseTwins(
  { config, supervisor, plugins, sources }: TwinOptions,
  name: string,
  own: PluginSource,
  replaced?: string,
): Promise<void> {
  const suspects: PluginSource[] = [];
  for (const source of await sources.find()) {
    const holder = plugins.fromSource(source.id);
    if ([own.id, replaced].includes(source.id) || !source.allowed || source.removed) continue;
    // One that is another plugin, or does not even mention the name, need not be run.
    if (holder && holder.name !== name && holder.state !== 'failed') continue;
    const { files = {} } = (await source.read().catch(() => undefined)) ?? {};
    if (Object.values(files).some((text) => text.includes(name))) suspects.push(source);
  }
  const twin = (await readManifests(suspects, config, supervisor)).find(
    (item) => 'manifest' in item && item.manifest.name === name,
  );
  if (twin) throw twoSources(name, own.label, twin.source.label);
}

export function twoSources(name: string, one: string, other: string): LifecycleError {
  return new LifecycleError(
    'CONFLICT',
    `both ${one} and ${other} hold the plugin "${name}"; keep only one of them`,
  );
}

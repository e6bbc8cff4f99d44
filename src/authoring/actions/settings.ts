import { didYouMean } from '../../config/nearest.js';
import { resolveSettings } from '../../lifecycle/settings.js';
import type { LaneSetup } from '../../protocol/setup.js';
import { inTestTerms, type Rig } from '../rig.js';

/** The settings as the plugin reads them, defaults included. */
export function settingsOf({ subject: { manifest }, settings }: Rig): LaneSetup['settings'] {
  return resolveSettings(manifest.name, manifest.settings, settings).values;
}

export async function changeSettings(
  rig: Rig,
  values: Record<string, unknown>,
): Promise<LaneSetup['settings']> {
  const { runtime, plugin, settings, subject } = rig;
  const declared = subject.manifest.settings.map(({ name }) => name);
  const unknown = Object.keys(values).find((name) => !declared.includes(name));
  if (unknown !== undefined)
    throw new Error(`"${unknown}" is not in plugin_info.settings${didYouMean(unknown, declared)}`);
  const before = Object.fromEntries(Object.keys(values).map((name) => [name, settings[name]]));
  Object.assign(settings, values);
  try {
    await runtime.manager.reload(plugin.name);
  } catch (cause) {
    Object.assign(settings, before);
    throw new Error(inTestTerms(plugin.name, (cause as Error).message), { cause });
  }
  return settingsOf(rig);
}

import { resolveSettings } from '../../lifecycle/settings/settings.js';
import type { LaneSetup } from '../../protocol/setup.js';
import { inTestTerms, type Rig } from '../rig.js';
import { checkDeclared } from '../subject.js';

/** The settings as the plugin reads them, defaults included. */
export function settingsOf({ subject: { manifest }, settings }: Rig): LaneSetup['settings'] {
  return resolveSettings(manifest.name, manifest.settings, settings).values;
}

export async function changeSettings(
  rig: Rig,
  values: Record<string, unknown>,
): Promise<LaneSetup['settings']> {
  const { runtime, plugin, settings, subject } = rig;
  checkDeclared(subject.manifest, values);
  const before = Object.fromEntries(Object.keys(values).map((name) => [name, settings[name]]));
  Object.assign(settings, values);
  try {
    await runtime.actions.reload(plugin.name);
  } catch (cause) {
    Object.assign(settings, before);
    throw new Error(inTestTerms(plugin.name, (cause as Error).message), { cause });
  }
  return settingsOf(rig);
}

import type { Plugin } from '../lifecycle/plugin/plugin.js';
import { secretMask } from '../lifecycle/settings/secret-mask.js';
import { resolveSettings } from '../lifecycle/settings/settings.js';
import { toText } from '../protocol/bytes.js';
import { AdminError } from './admin-error.js';
import type { Source } from './wire.js';

/** The files that run or, if none do, those on disk. Reading them runs no code. */
export async function sourceOf(plugin: Plugin): Promise<Source> {
  const { version, source, log } = plugin;
  const { files, hashes, checksum } =
    version?.snapshot ??
    (await source.read().catch(({ message }: Error) => {
      throw new AdminError(409, message);
    }));
  const maskDefaults = secretMask(secretDefaults(plugin));
  return {
    origin: version ? 'running' : 'disk',
    checksum,
    files: Object.entries(files).map(([path, bytes]) => ({
      path,
      sha256: hashes[path] ?? '',
      text: maskDefaults(log.mask(toText(bytes))),
    })),
  };
}

/** A plugin's log learns of its secrets only in a load, and a disabled one may have had none. */
function secretDefaults({ name, description }: Plugin): string[] {
  const optional = description?.manifest.settings.map((one) => ({ ...one, required: false }));
  return resolveSettings(name, optional ?? [], undefined).secrets;
}

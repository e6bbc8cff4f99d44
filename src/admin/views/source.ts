import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import type { PluginSettings } from '../../lifecycle/settings/plugin-settings.js';
import { toText } from '../../protocol/bytes.js';
import { AdminError } from '../admin-error.js';
import type { Source } from '../wire.js';

/** The files that run or, if none do, those on disk. Reading them runs no code. */
export async function sourceOf(plugin: Plugin, settings: PluginSettings): Promise<Source> {
  const { version, source, log } = plugin;
  const { files, hashes, checksum } =
    version?.snapshot ??
    (await source.read().catch(({ message }: Error) => {
      throw new AdminError(409, message);
    }));
  // A plugin's log learns of its secrets only in a load, and a disabled one may have had none.
  const mask = await settings.mask(plugin.name, plugin.description?.manifest.settings ?? []);
  return {
    origin: version ? 'running' : 'disk',
    checksum,
    files: Object.entries(files).map(([path, bytes]) => ({
      path,
      sha256: hashes[path] ?? '',
      text: mask(log.mask(toText(bytes))),
    })),
  };
}

import { mayOpen } from '../../lifecycle/plugin/ui-target.js';
import type { Runtime } from '../../lifecycle/runtime.js';
import type { User } from '../../protocol/calls.js';
import type { FieldInfo, UiCatalog } from '../ui-wire.js';

/** What this user may open. */
export function uiCatalog({ plugins, config }: Runtime, user: User): UiCatalog {
  const screens = plugins
    .all()
    .flatMap((plugin) =>
      (plugin.version?.description.manifest.screens ?? [])
        .filter(({ name, hidden }) => !hidden && mayOpen(plugin, name, user))
        .map(({ name, label, icon }) => ({ plugin: plugin.name, name, label, icon })),
    );
  if (user.role !== 'admin') return { screens, fields: [] };
  const fields = Object.entries(config.plugin_fields).map(([field, given]): FieldInfo => {
    const [plugin = '', name = ''] =
      typeof given === 'string' ? given.split('/') : [given.plugin, given.interface];
    const declared = plugins
      .find(plugin)
      ?.version?.description.manifest.interfaces.find((each) => each.name === name);
    return {
      field,
      plugin,
      interface: name,
      config: typeof given === 'string' ? undefined : given.config,
      label: declared?.label,
      mode: declared?.mode,
    };
  });
  return { screens, fields };
}

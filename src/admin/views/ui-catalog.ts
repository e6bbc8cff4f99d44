import type { Runtime } from '../../lifecycle/runtime.js';
import type { FieldInfo, UiCatalog } from '../ui-wire.js';

export function uiCatalog({ plugins, config }: Runtime): UiCatalog {
  const screens = plugins
    .all()
    .flatMap(({ name: plugin, version }) =>
      (version?.description.manifest.screens ?? [])
        .filter(({ hidden }) => !hidden)
        .map(({ name, label, icon }) => ({ plugin, name, label, icon })),
    );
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

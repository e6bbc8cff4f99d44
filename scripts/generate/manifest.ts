// The globals that a plugin sets, as the reference and the stubs describe them.
import type { ShapeDefinition } from '../../src/sandbox/binding/definition.js';

export const CALLBACKS: Readonly<Record<string, string>> = {
  on_init:
    'Runs once for each load, on one VM, in one transaction. If it raises, the load fails and the data stays as it was.',
  on_shutdown:
    'Runs once when this version stops: at shutdown, disable or reload. An error is logged.',
};

export const MANIFEST_SHAPES: Readonly<Record<string, ShapeDefinition>> = {
  PluginInfo: {
    help: 'The global `plugin_info`, which `init.lua` must set.',
    fields: {
      name: ['string', 'Up to 32 lower-case letters, digits and `_`, with no `_` at the end.'],
      version: ['string', 'Any text. A change resets every approval.'],
      description: ['string', 'What the plugin does.'],
      'author?': ['string', 'For information.'],
      'license?': ['string', 'For information.'],
      'min_cms_version?': ['string', 'For information; never enforced.'],
      'dependencies?': ['string[]', 'Plugins that load first, and without which this one fails.'],
      'core_access?': [
        'table<string, ("read"|"write")[]>',
        'The tables of the host that it asks to use through `core`.',
      ],
      'content_access?': [
        'table<string, ("read"|"write")[]>',
        'The types of [content](content.md#access) that it asks to use. `"*"` is every type.',
      ],
      'dynamic_code?': [
        'boolean',
        'Asks to run code that is built at run time, with `load` and `loadstring`.',
      ],
      'real_booleans?': [
        'boolean',
        'Makes `boolean` columns read as true and false, in `db` and `core`. Without it they read as 1 and 0, and Lua takes 0 to be true.',
      ],
      'settings?': ['table<string, Setting>', 'Up to 100 settings by name, for `settings.get`.'],
      'screens?': [
        '{ name: string, label: string, icon?: string, hidden?: boolean, roles?: string[] }[]',
        '[Screens](screens.md), each in `screens/<name>.lua`. Only admins and the `roles` may open one.',
      ],
      'interfaces?': [
        '{ name: string, label: string, mode?: "inline"|"overlay" }[]',
        'Field editors, each in `interfaces/<name>.lua`.',
      ],
    },
  },
  Setting: {
    help: 'One entry of `plugin_info.settings`. An entry that is no table, or has a `type` unlike any of these, declares nothing.',
    fields: {
      'type?': [
        '"string"|"number"|"integer"|"boolean"|"table"',
        'Omitted: the type of `default`, else string. An administrator may give any type as text, a table as JSON.',
      ],
      'default?': ['any', 'The value when none is set.'],
      'required?': ['boolean', 'Without a value, the plugin does not load.'],
      'secret?': [
        'boolean',
        'The value is stored encrypted, never shown, and masked in logs, traces and error messages. The defaults of all secrets may hold 16 values.',
      ],
      'description?': ['string', 'For the administrator.'],
    },
  },
};

import { fromJs } from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import { shown } from '../boundary/shown.js';
import type { Namespace } from '../binding/definition.js';

export const settings: Namespace = {
  name: 'settings',
  help: 'Values that the plugin declares in `plugin_info.settings` and the administrator [sets](settings.md) with `modula plugin settings` or in the config. They are checked when the plugin loads, and a change loads it again.',
  added: true,
  functions: {
    get: {
      params: { name: 'string' },
      returns: 'any',
      phases: ANYWHERE.filter((phase) => phase !== 'manifest'),
      help: 'The value that was set, else the default, else nil. A table is a fresh copy. A name that is not declared raises.',
      example: 'settings.get("page_size") --> 20',
      run(call, args) {
        const name = args.string(0);
        const values = call.setup.settings;
        if (!Object.hasOwn(values, name)) {
          throw args.error(
            `${shown(name)} is not declared; add it to plugin_info.settings with a type of string, number, integer, boolean or table`,
          );
        }
        return values[name] === null ? undefined : fromJs(values[name]);
      },
    },
  },
};

import { AdminError } from '../admin-error.js';
import type { Area } from '../endpoint.js';
import type { ActionResult } from '../wire.js';

export const actionsArea: Area = ({ runtime }) =>
  (['reload', 'enable', 'disable'] as const).map((action) => ({
    method: 'POST',
    path: `/plugins/{name}/${action}`,
    permission: 'admin',
    action: `plugin.${action}`,
    async handle({ params: { name = '' }, audit }): Promise<ActionResult> {
      if (!runtime.config.plugin_enabled)
        throw new AdminError(409, 'plugins are off; set plugin_enabled to true and restart');
      const plugin = await runtime.actions[action](name);
      if (plugin.description) audit(`version ${plugin.description.manifest.version}`);
      return { ok: true, plugin: plugin.name, state: plugin.state };
    },
  }));

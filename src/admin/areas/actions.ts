import type { Runtime } from '../../lifecycle/runtime.js';
import { HOT_RELOAD } from '../../lifecycle/source/hot-reload.js';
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
      if (action === 'reload') checkCooldown(runtime, name);
      const plugin = await runtime.actions[action](name);
      if (plugin.description) audit(`version ${plugin.description.manifest.version}`);
      return { ok: true, plugin: plugin.name, state: plugin.state };
    },
  }));

/** With hot reload on, an administrator's reloads share the watcher's cooldown. */
function checkCooldown({ config, plugins }: Runtime, name: string): void {
  const since = performance.now() - (plugins.find(name)?.reloadedAt ?? -Infinity);
  if (!config.plugin_hot_reload || since >= HOT_RELOAD.cooldownMs) return;
  const seconds = Math.ceil((HOT_RELOAD.cooldownMs - since) / 1000);
  throw new AdminError(429, `plugin "${name}" has just been reloaded; try again in ${seconds} s`, {
    headers: { 'Retry-After': String(seconds) },
  });
}

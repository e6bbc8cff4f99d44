import { hookName } from '../../hooks/hook-breakers.js';
import type { Description } from '../../lifecycle/approvals/permissions.js';
import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import type { Area } from '../endpoint.js';
import type { HookRow, RequestRow, RouteRow } from '../wire.js';

function sorted<Item>(items: readonly Item[], key: (item: Item) => string): Item[] {
  return items.toSorted((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}

const LISTS: Readonly<Record<string, (plugin: Plugin, description: Description) => object[]>> = {
  routes: (plugin, { registrations }) =>
    registrations.routes.map((route): RouteRow => ({
      plugin: plugin.name,
      method: route.method,
      path: route.path,
      public: route.public,
      approved: plugin.isApproved('route', route.key),
    })),
  hooks: (plugin, { registrations }) =>
    sorted(registrations.hooks, hookName).map((hook): HookRow => ({
      plugin_name: plugin.name,
      event: hook.event,
      table: hook.table,
      priority: hook.priority,
      approved: plugin.isApproved('hook', hookName(hook)),
      is_wildcard: hook.table === '*',
    })),
  requests: (plugin, { registrations, manifest }) =>
    sorted(registrations.domains, ({ domain }) => domain).map(
      ({ domain, description }): RequestRow => ({
        plugin_name: plugin.name,
        domain,
        description,
        approved: plugin.isApproved('domain', domain),
        plugin_version: manifest.version,
      }),
    ),
};

/** The routes, hooks and domains of all plugins, one list each. */
export const permissionListsArea: Area = ({ runtime: { plugins } }) =>
  Object.entries(LISTS).map(([list, rowsOf]) => ({
    method: 'GET',
    path: `/plugins/${list}`,
    permission: 'read',
    needsAll: true,
    handle: () => ({
      [list]: sorted(plugins.all(), ({ name }) => name).flatMap((plugin) =>
        plugin.description ? rowsOf(plugin, plugin.description) : [],
      ),
    }),
  }));

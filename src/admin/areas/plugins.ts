import type { Description } from '../../lifecycle/approvals/permissions.js';
import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import { eventCounts, outboxInfo, readBacklog } from '../views/backlog.js';
import type { AdminRequest, Area } from '../endpoint.js';
import { WINDOW_SECONDS } from '../metrics/recent-traffic.js';
import { infoOf, summaryOf, withNodes } from '../views/plugin-info.js';
import { reviewOf } from '../views/review.js';
import { sourceOf } from '../views/source.js';
import type { Overview, PluginInfoWithNodes, PluginOverview } from '../wire.js';

/** What there is to see of the plugins. */
export const pluginsArea: Area = ({ runtime, meters }) => {
  const { plugins, store, config, db, node, peers } = runtime;
  const lastReviewed = async (plugin: Plugin): Promise<Description | undefined> =>
    (await store.plugins(plugin.name))[0]?.reviewed;

  async function all(): Promise<[Plugin, Description | undefined][]> {
    const reviewed = new Map((await store.plugins()).map((row) => [row.name, row.reviewed]));
    const byName = plugins.all().sort((a, b) => (a.name < b.name ? -1 : 1));
    return byName.map((plugin) => [plugin, reviewed.get(plugin.name)]);
  }

  async function info({ plugin }: AdminRequest): Promise<PluginInfoWithNodes> {
    const own = infoOf(plugin(), await lastReviewed(plugin()), config);
    const outbox = await outboxInfo(runtime.outbox, own.name);
    return { ...withNodes(own, node, await peers.others()), outbox };
  }

  async function overview(): Promise<Overview> {
    const backlog = await readBacklog(db);
    const staged = (await runtime.versions.list()).flatMap(({ plugin: name, version, state }) =>
      state === 'staged' ? [{ name, version }] : [],
    );
    const plugins = (await all()).map(([plugin, reviewed]): PluginOverview => {
      const info = infoOf(plugin, reviewed, config);
      return {
        ...info,
        staged: staged.find(({ name }) => name === plugin.name)?.version,
        traffic: meters.of(plugin.name).recent.total(),
        memory_bytes: info.lanes.reduce((sum, lane) => sum + lane.memory_bytes, 0),
        events: eventCounts(backlog, plugin.name),
      };
    });
    return { enabled: config.plugin_enabled, window_seconds: WINDOW_SECONDS, plugins, staged };
  }

  const reads: Record<string, (request: AdminRequest) => unknown> = {
    '/overview': overview,
    '/plugins': async () => ({ plugins: (await all()).map((pair) => summaryOf(...pair)) }),
    '/plugins/{name}': info,
    // For a plugin whose name is also that of an endpoint, such as "routes".
    '/plugins/{name}/info': info,
    '/plugins/{name}/review': async ({ plugin }) =>
      reviewOf(plugin(), await lastReviewed(plugin()), runtime),
    '/plugins/{name}/source': ({ plugin }) => sourceOf(plugin(), runtime.settings),
    '/plugins/{name}/series': ({ plugin }) => meters.of(plugin().name).recent.series(),
  };
  return Object.entries(reads).map(([path, handle]) => ({
    method: 'GET',
    path,
    permission: 'read',
    needsAll: !path.includes('{name}'),
    handle,
  }));
};

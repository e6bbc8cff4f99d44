// The entries of `plugin_paths` that lead nowhere, and so answer 404.
import type { Config } from '../config/schema.js';
import { SitePaths, type SitePath } from '../config/site-paths.js';
import { RouteTable } from '../http/route-table.js';
import type { Logger } from '../pool/plugin-log.js';
import { toBytes } from '../protocol/bytes.js';
import { METHODS } from '../protocol/registrations.js';
import type { Plugin } from './plugin/plugin.js';
import type { PluginList } from './plugin/plugin-list.js';
import type { Arrivals } from './versions/arrivals.js';

interface Site {
  readonly config: Config;
  readonly logger: Logger;
  readonly plugins: PluginList;
  readonly arrivals: Arrivals;
}

/** Those of `only` one plugin, or else of all. */
export function logMissingRoutes(site: Site, only?: string): void {
  for (const { plugin, problem } of missingRoutes(site)) {
    if (plugin !== (only ?? plugin)) continue;
    const log = site.plugins.find(plugin)?.log;
    if (log) log.write({ level: 'warn', message: problem });
    else site.logger.warn({ plugin }, problem);
  }
}

export function missingRoutes({
  config,
  plugins,
  arrivals,
}: Site): { plugin: string; problem: string }[] {
  if (!config.plugin_enabled) return [];
  return new SitePaths(config.plugin_paths).all.flatMap((entry) => {
    const plugin = plugins.find(entry.plugin);
    const lack = plugin ? lackOf(plugin, entry) : arrivals.names.length === 0 && 'is not installed';
    if (!lack) return [];
    const problem = `plugin_paths leads ${entry.path} to this plugin, which ${lack}`;
    return { plugin: entry.plugin, problem };
  });
}

/** One that does not run is reported for that. */
function lackOf({ version }: Plugin, { target }: SitePath): string | undefined {
  if (!version) return undefined;
  const { routes } = version.description.registrations;
  const table = new RouteTable(routes);
  const isThere =
    METHODS.some((method) => table.match(method, toBytes(target))) ||
    (target.endsWith('/') && routes.some(({ path }) => path.startsWith(target)));
  return isThere ? undefined : `has no route ${target}`;
}

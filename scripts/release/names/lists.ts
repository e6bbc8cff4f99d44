import type { Build } from '../build.js';
import { commandNames } from './commands.js';
import { configKeys } from './config-keys.js';
import { exportNames } from './exports.js';
import { luaFields, luaNames, stubbedNames } from './lua.js';
import { metricNames } from './metrics.js';
import { documentedRoutes, routeNames } from './routes.js';

/** The names that a build offers. Where it cannot list them itself, it is asked for each of `expected`. */
export type List = (build: Build, expected: readonly string[]) => Promise<string[]> | string[];

/** By the key in `names.json`. A change to how a list spells its names makes the recorded ones go missing. */
export const LISTS: Readonly<Record<string, List>> = {
  exports: (build) => exportNames(build),
  lua: luaNames,
  lua_fields: luaFields,
  config: configKeys,
  cli: commandNames,
  routes: routeNames,
  metrics: metricNames,
};

/** What to ask a new release for. */
export function documentedNames(build: Build): Readonly<Record<string, string[]>> {
  return { lua: stubbedNames(build), routes: documentedRoutes(build) };
}

import { cycleThrough } from '../plugin/load-order.js';
import type { PluginList } from '../plugin/plugin-list.js';
import type { Candidate } from '../source/read-manifests.js';

/** Why its dependencies keep `candidate` from loading, if they do. `batch` is being loaded with it. */
export function missingDependency(
  plugins: PluginList,
  candidate: Candidate,
  batch: readonly Candidate[] = [],
): string | undefined {
  const { name, dependencies } = candidate.manifest;
  const manifests = [candidate, ...batch].map(({ manifest }) => manifest);
  const cycle = cycleThrough(
    name,
    (of) =>
      (manifests.find((manifest) => manifest.name === of) ?? plugins.find(of))?.dependencies ?? [],
  );
  if (cycle) return `dependency cycle: ${cycle.join(' -> ')}`;
  const missing = dependencies.find((dependency) => plugins.find(dependency)?.state !== 'running');
  if (missing === undefined) return undefined;
  return `it depends on "${missing}", which is ${plugins.find(missing) ? 'not running' : 'not installed'}`;
}

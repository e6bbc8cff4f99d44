import type { Rig } from '../rig.js';

/** Resolves to how many succeeded, and the error of the first that failed for good. */
export async function runTasks(
  { runtime: { tasks }, plugin }: Rig,
  laterMs: number,
): Promise<[number, string | null]> {
  const worker = tasks.of(plugin.name);
  if (laterMs > 0) await tasks.store.hasten(worker.owner, laterMs);
  const drained = await worker.runNow();
  if (!drained) throw new Error('the plugin is not running');
  const { succeeded, error = null, next } = drained;
  if (next !== null && typeof next === 'object') throw new Error(next.message);
  const held = (await worker.groups(true)).find(({ state }) => state === 'held');
  if (held) throw new Error(`the plugin has no task "${held.name}"`);
  return [succeeded, error];
}

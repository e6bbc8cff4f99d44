import { didYouMean } from '../../config/nearest.js';
import type { Rig } from '../rig.js';

/** Resolves to the job's error, if it failed. */
export async function fireJob({ runtime, plugin }: Rig, name: string): Promise<string | null> {
  const outcome = await runtime.scheduler.runNow({ plugin: plugin.name, name });
  if (!('reason' in outcome)) return outcome.error ?? null;
  if (outcome.reason === 'no-vm') throw new Error(outcome.failure.message);
  if (outcome.reason === 'taken') throw new Error(`the job "${name}" is running already`);
  const names = plugin.activeJobs().map((job) => job.name);
  throw new Error(`the plugin has no job "${name}"${didYouMean(name, names)}`);
}

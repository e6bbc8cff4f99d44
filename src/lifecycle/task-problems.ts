import type { TaskGroup, TaskState } from '../jobs/tasks/task-store.js';
import type { Plugin } from './plugin/plugin.js';
import type { Runtime } from './runtime.js';

export type TaskCounts = Record<TaskState, number>;

export function taskGroups({ tasks }: Runtime, plugin: Plugin): Promise<TaskGroup[]> {
  return tasks.of(plugin.name).groups(plugin.description?.registrations.tasks !== undefined);
}

export function countTasks(groups: readonly TaskGroup[]): TaskCounts {
  const counts = { running: 0, waiting: 0, held: 0, failed: 0 };
  for (const { state, count } of groups) counts[state] += count;
  return counts;
}

/** For health: the tasks of running plugins that will not be done unless somebody acts. */
export async function taskProblems(
  runtime: Runtime,
): Promise<{ plugin: string; problem: string }[]> {
  const problems = [];
  for (const plugin of runtime.plugins.all()) {
    if (plugin.state !== 'running') continue;
    // Data that cannot be read is a problem of its own.
    const { running, waiting, held, failed } = countTasks(
      await taskGroups(runtime, plugin).catch(() => []),
    );
    const found = [
      failed > 0 && `${failed} of its tasks failed`,
      held > 0 &&
        `${held} of its tasks cannot run, since they are not approved or this version lacks them`,
      running + waiting + held + failed >= runtime.config.plugin_max_tasks &&
        'it has reached plugin_max_tasks, so it cannot add any',
    ];
    for (const problem of found) if (problem) problems.push({ plugin: plugin.name, problem });
  }
  return problems;
}

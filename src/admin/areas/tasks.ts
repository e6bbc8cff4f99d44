import { z } from 'zod';
import { TASK_STATES, type TaskGroup, type TaskRow } from '../../jobs/tasks/task-store.js';
import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import { countTasks, taskGroups } from '../../lifecycle/task-problems.js';
import { may } from '../access.js';
import type { Area } from '../endpoint.js';
import { queryInteger } from '../input.js';
import { accountFor } from '../selection.js';
import type { Task, TaskKind, Tasks } from '../task-wire.js';
import type { DiscardResult, RetryResult } from '../wire.js';

const TaskId = z.string().regex(/^\w{1,100}$/, 'not a task id');
const State = z.enum(TASK_STATES).optional();
const Query = z.object({
  state: State,
  limit: queryInteger(1, 200).default(50),
  after: TaskId.optional(),
});
const Retry = z.strictObject({ task_id: TaskId.optional() });
const Discard = z.strictObject({
  confirm: z.literal(true, { error: 'must be true, since discarded tasks cannot be brought back' }),
  state: State,
  task_id: TaskId.optional(),
});

export const tasksArea: Area = ({ runtime }) => {
  const { tasks } = runtime;
  return [
    {
      method: 'GET',
      path: '/plugins/{name}/tasks',
      permission: 'read',
      async handle(request): Promise<Tasks> {
        const plugin = request.plugin();
        const { state, limit, after } = request.query(Query);
        const groups = await taskGroups(runtime, plugin);
        const rows = await tasks.store.list(tasks.of(plugin.name).owner, { state }, limit, after);
        return {
          counts: countTasks(groups),
          limit: runtime.config.plugin_max_tasks,
          kinds: kindsOf(plugin, groups),
          tasks: rows.map((row) => show(plugin, row, may(request.user, 'admin'))),
        };
      },
    },
    {
      method: 'POST',
      path: '/plugins/{name}/tasks/retry',
      permission: 'admin',
      action: 'tasks.retry',
      async handle({ plugin, body, audit }): Promise<RetryResult> {
        const { name } = plugin();
        const { task_id: id } = await body(Retry);
        const retried = await tasks.store.retry(tasks.of(name).owner, id);
        accountFor({ plugin: name, noun: 'task', kind: 'failed', id }, retried, audit);
        tasks.of(name).wake();
        return { ok: true, retried };
      },
    },
    {
      method: 'POST',
      path: '/plugins/{name}/tasks/discard',
      permission: 'admin',
      action: 'tasks.discard',
      async handle({ plugin, body, audit }): Promise<DiscardResult> {
        const { name } = plugin();
        const { state, task_id: id } = await body(Discard);
        const kind = state ?? 'stored';
        const discarded = await tasks.store.discard(tasks.of(name).owner, { state, id });
        accountFor({ plugin: name, noun: 'task', kind, id }, discarded, audit);
        return { ok: true, discarded };
      },
    },
  ];
};

function kindsOf(plugin: Plugin, groups: readonly TaskGroup[]): TaskKind[] {
  const specs = plugin.description?.registrations.tasks ?? [];
  return [...new Set([...specs, ...groups].map(({ name }) => name))].map((name) => {
    const spec = specs.find((one) => one.name === name);
    return {
      name,
      description: spec?.description,
      standing: !spec ? 'gone' : plugin.isApproved('task', name) ? 'approved' : 'not-approved',
      counts: countTasks(groups.filter((group) => group.name === name)),
    };
  });
}

function show({ log }: Plugin, row: TaskRow, withData: boolean): Task {
  const { id, name, state, attempts, due_at: due } = row;
  const clean = (text: string | number | null): string | undefined =>
    text === null ? undefined : log.clean(String(text));
  return {
    id,
    name,
    state,
    attempts,
    created_at: new Date(row.created_at).toISOString(),
    due_at: due === null || state === 'running' ? undefined : new Date(due).toISOString(),
    error: clean(row.error),
    ...(withData && { key: clean(row.key), data: clean(row.json ?? row.number) }),
  };
}

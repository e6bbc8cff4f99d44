import { Option, type Command } from 'commander';
import type { TaskCounts, Tasks, TaskState } from '../../admin/task-wire.js';
import { TaskClient } from '../../console/client/task-client.js';
import { adminCommand, optionsOf, positiveInteger, type CommonOptions } from '../command.js';
import { connect } from '../connection.js';
import { count, report, shortTime, table } from '../output.js';
import { confirm } from '../prompt.js';

const STATES: readonly TaskState[] = ['running', 'waiting', 'held', 'failed'];

interface TasksOptions {
  readonly retry?: true | string;
  readonly discard?: true | string;
  readonly state?: TaskState;
  readonly limit: number;
  readonly yes?: true;
}

export function tasksCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'tasks <name>',
    "show a plugin's background tasks, or retry or discard them",
    'modula plugin tasks search',
    'modula plugin tasks search --retry',
    'modula plugin tasks search --discard --state failed',
  )
    .option('--retry [task]', 'run every failed task again, or the one with this id')
    .addOption(
      new Option(
        '--discard [task]',
        'delete them all, those in --state, or the one with this id; asks first',
      ).conflicts('retry'),
    )
    .addOption(new Option('--state <state>', 'only these').choices(STATES))
    .option('-n, --limit <tasks>', 'how many to show, up to 200', positiveInteger, 20)
    .option('-y, --yes', 'do not ask')
    .action(async (name: string, _options: unknown, command: Command) => {
      const options = optionsOf<TasksOptions>(command);
      const { retry, state, limit } = options;
      const client = new TaskClient(await connect(options), name);
      if (options.discard !== undefined) return discard(client, name, options);
      if (retry === undefined) {
        const tasks = await client.list({ state, limit });
        return report(options, tasks, () => taskLines(name, tasks));
      }
      const result = await client.retry(retry === true ? undefined : retry);
      await report(options, result, () => [
        `Queued ${count(result.retried, 'failed task')} again.`,
      ]);
    });
}

async function discard(
  client: TaskClient,
  name: string,
  options: TasksOptions & CommonOptions,
): Promise<void> {
  const { state, yes } = options;
  const id = options.discard === true ? undefined : options.discard;
  const { counts } = await client.list({ limit: 1 });
  const all = state ? count(counts[state], `${state} task`) : `all tasks (${inWords(counts)})`;
  const question = `Discard ${id === undefined ? all : `task ${id}`} of plugin "${name}" for good?`;
  if (!(await confirm(question, yes)))
    return report(options, { ok: true, discarded: 0 }, () => ['Nothing was changed.']);
  const result = await client.discard({ confirm: true, state, task_id: id });
  await report(options, result, () => [`Discarded ${count(result.discarded, 'task')}.`]);
}

function inWords(counts: TaskCounts): string {
  return STATES.map((state) => `${counts[state]} ${state}`).join(', ');
}

async function taskLines(plugin: string, { kinds, tasks }: Tasks): Promise<string[]> {
  if (kinds.length === 0) return [`Plugin "${plugin}" has no tasks.`];
  const note = (name: string): Record<string, string> => ({
    'not-approved': `not approved: modula plugin approve ${plugin} --task ${name}`,
    gone: 'not in this version',
  });
  const summary = await table([
    ['TASK', ...STATES.map((state) => state.toUpperCase()), ''],
    ...kinds.map(({ name, counts, standing }) => [
      name,
      ...STATES.map((state) => counts[state]),
      note(name)[standing] ?? '',
    ]),
  ]);
  if (tasks.length === 0) return summary;
  const rows = tasks.map(({ id, state, attempts, due_at: due, name, key, error }) => [
    id,
    state,
    attempts,
    due ? shortTime(due) : '-',
    `${name}${key ? ` (${key})` : ''}${error ? `: ${error}` : ''}`,
  ]);
  return [
    ...summary,
    '',
    ...(await table([['ID', 'STATE', 'FAILURES', 'DUE (UTC)', 'TASK'], ...rows])),
  ];
}

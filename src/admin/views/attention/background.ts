// Work that a plugin does by itself, and that has failed or been lost.
import { missedInWords, type Missed } from '../../../hooks/after/missed-events.js';
import type { JobRun } from '../../../jobs/job-run.js';
import type { TaskCounts } from '../../../lifecycle/task-problems.js';
import { counted, type Finding } from './finding.js';

export function outboxFull(name: string): Finding {
  return {
    kind: 'outbox_full',
    severity: 'problem',
    brief: 'refuses content',
    title: `Some content cannot be saved, because ${name} has fallen too far behind`,
    advice:
      'It may not miss a change, and has no room for more. Retry or discard the events that it has waiting, or disable it.',
  };
}

export function lateEvents(name: string, problem: string | undefined): Finding {
  return (
    problem !== undefined && {
      kind: 'events_late',
      severity: 'problem',
      brief: 'events are late',
      title: `${name} is not being told of changes to content`,
      advice: 'They are kept until it can be. Send the details to whoever runs the server.',
      detail: problem,
    }
  );
}

export function failedEvents(name: string, failed: number): Finding {
  return (
    failed > 0 && {
      kind: 'events_failed',
      severity: 'problem',
      brief: counted(failed, 'failed event'),
      title: `${name} failed to handle ${counted(failed, 'change')} to content`,
      advice: 'The content itself was saved. See what went wrong, then retry or discard each one.',
    }
  );
}

export function missedEvents(name: string, missed: readonly Missed[]): Finding {
  const events = missed.reduce((sum, one) => sum + one.events, 0);
  return (
    events > 0 && {
      kind: 'events_missed',
      severity: 'problem',
      brief: counted(events, 'missed event'),
      title: `${name} missed ${counted(events, 'change')} to content`,
      advice:
        'It will not be told again, so what it keeps may be out of date. See when that happened, and acknowledge it.',
      detail: missed.map(missedInWords).join('\n'),
    }
  );
}

/** `runs` has the last run of each approved job. */
export function failedJobs(
  name: string,
  runs: readonly (readonly [job: string, last: JobRun | undefined])[],
): Finding {
  const failed = runs.filter(([, last]) => last && last.status !== 'ok');
  return (
    failed.length > 0 && {
      kind: 'job_failed',
      severity: 'problem',
      brief: counted(failed.length, 'failed job'),
      title: `${counted(failed.length, 'scheduled job')} of ${name} failed last time`,
      advice: 'See what went wrong. A job runs again on its schedule, or you can run it now.',
      detail: failed.map(([job, last]) => `${job}: ${last?.error ?? last?.status}`).join('\n'),
    }
  );
}

export function failedTasks(name: string, { failed }: TaskCounts): Finding {
  return (
    failed > 0 && {
      kind: 'tasks_failed',
      severity: 'problem',
      brief: counted(failed, 'failed task'),
      title: `${counted(failed, 'background task')} of ${name} failed`,
      advice:
        'Nothing more is tried until you ask. See what went wrong, then retry or discard each one.',
    }
  );
}

/** `limit` is how many tasks a plugin may have. */
export function stuckTasks(name: string, counts: TaskCounts, limit: number): Finding {
  const { running, waiting, held, failed } = counts;
  if (running + waiting + held + failed >= limit)
    return {
      kind: 'tasks_stuck',
      severity: 'problem',
      brief: 'no room for tasks',
      title: `${name} has no room for more background tasks`,
      advice:
        'It cannot start new work until some are done. Retry or discard those that are stuck.',
    };
  return (
    held > 0 && {
      kind: 'tasks_stuck',
      severity: 'todo',
      brief: counted(held, 'held task'),
      title: `${counted(held, 'background task')} of ${name} cannot run`,
      advice:
        'That kind of task is not approved, or this version lacks it. Approve it, or discard what is held.',
    }
  );
}

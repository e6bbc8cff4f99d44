import type { Job, JobRun } from '../../../admin/wire.js';
import { actionButton } from '../actions.js';
import { actor, reader } from '../api.js';
import { h, type Content } from '../dom.js';
import { duration, moment } from '../format.js';
import { badge, card, empty, heading, row } from '../parts.js';
import type { Tab } from './plugin-tab.js';

const RESULTS = {
  ok: badge('good', 'Succeeded'),
  error: badge('bad', 'Failed'),
  timeout: badge('bad', 'Timed out'),
  interrupted: badge('warn', 'Interrupted'),
};

export const jobsTab: Tab = ({ name, mayChange }) => {
  const run = async (job: string): Promise<string> => {
    const { status, ms, error } = await actor().runJob(name, job);
    if (status !== 'ok') throw new Error(error);
    return `${job} ran in ${duration(ms)}.`;
  };
  const jobRow = (job: Job): Content =>
    row(job.name, about(job), [
      state(job),
      mayChange &&
        job.next_run &&
        actionButton({ label: 'Run', subject: job.name, run: () => run(job.name) }),
    ]);

  return async () => {
    const { jobs } = await reader().jobs(name);
    return () =>
      jobs.length === 0
        ? card(empty('No jobs', 'What the plugin runs on a schedule shows here.'))
        : card(heading('Scheduled jobs', ''), h('ul.rows', {}, jobs.map(jobRow)));
  };
};

function about({ name, schedule, timezone, next_run: next, last_run: last }: Job): Content {
  return [
    h('code.item', {}, name),
    h('p.quiet', {}, `${schedule} (${timezone})`, next && [', next on ', moment(next)]),
    last?.error && h('pre.bad', {}, last.error),
    h('p.small.quiet', {}, last ? lastRun(last) : 'It has never run.'),
  ];
}

function lastRun({ manual, started_at: at, node, ms }: JobRun): Content {
  const took = ms === undefined ? '' : `, for ${duration(ms)}`;
  return [manual ? 'Last run by hand, ' : 'Last run ', moment(at), `, on ${node}${took}`];
}

function state({ approved, running, last_run: last }: Job): Content {
  if (running) return badge('plain', 'Running');
  return approved ? last && RESULTS[last.status] : badge('warn', 'Not approved');
}

import type { NotStarted } from '../../jobs/scheduler.js';
import { didYouMean } from '../../config/nearest.js';
import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import type { Runtime } from '../../lifecycle/runtime.js';
import type { JobSpec } from '../../protocol/registrations.js';
import { AdminError } from '../admin-error.js';
import type { Area } from '../endpoint.js';
import type { Job, JobRun, Jobs } from '../wire.js';

export const jobsArea: Area = ({ runtime }) => [
  {
    method: 'GET',
    path: '/plugins/{name}/jobs',
    permission: 'read',
    async handle(request): Promise<Jobs> {
      const plugin = request.plugin();
      return { jobs: await Promise.all(jobsOf(plugin).map((job) => show(runtime, plugin, job))) };
    },
  },
  {
    method: 'POST',
    path: '/plugins/{name}/jobs/{job}/run',
    permission: 'admin',
    action: 'job.run',
    async handle(request): Promise<JobRun> {
      const name = request.params.job ?? '';
      request.audit(name);
      const plugin = request.plugin();
      const names = jobsOf(plugin).map((job) => job.name);
      if (!names.includes(name))
        throw new AdminError(
          404,
          `plugin "${plugin.name}" has no job "${name}"${didYouMean(name, names)}`,
        );
      const outcome = await runtime.scheduler.runNow({ plugin: plugin.name, name });
      if ('reason' in outcome) throw refusal(plugin, name, outcome);
      request.audit(`${name}: ${outcome.status}`);
      return outcome;
    },
  },
];

function jobsOf(plugin: Plugin): readonly JobSpec[] {
  return plugin.description?.registrations.jobs ?? [];
}

async function show({ scheduler }: Runtime, plugin: Plugin, job: JobSpec): Promise<Job> {
  const { state, nextAt } = await scheduler.status({ plugin: plugin.name, name: job.name });
  const running = state?.running;
  return {
    ...job,
    approved: plugin.isApproved('job', job.name),
    next_run: nextAt === undefined ? null : new Date(nextAt).toISOString(),
    running: running ? { started_at: running.started_at, node: running.node } : null,
    last_run: state?.last ?? null,
  };
}

function refusal(plugin: Plugin, job: string, why: NotStarted): AdminError {
  if (why.reason === 'no-vm')
    return new AdminError(
      503,
      `job "${job}" could not start: ${plugin.log.clean(why.failure.message)}`,
    );
  if (why.reason === 'taken') return new AdminError(409, `job "${job}" is running already`);
  if (plugin.state !== 'running')
    return new AdminError(409, `plugin "${plugin.name}" is not running`);
  return new AdminError(
    409,
    plugin.isApproved('job', job)
      ? `plugin "${plugin.name}" was reloaded meanwhile; try again`
      : `job "${job}" is not approved; see modula plugin review ${plugin.name}`,
  );
}

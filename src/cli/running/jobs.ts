import type { Command } from 'commander';
import type { Job } from '../../admin/wire.js';
import { adminCommand, optionsOf } from '../command.js';
import { connect } from '../connection.js';
import { report, table } from '../output.js';

export function jobsCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'jobs <name>',
    "show the last and next run of a plugin's jobs, or run one",
    'modula plugin jobs digest',
    'modula plugin jobs digest --run nightly',
  )
    .option('--run <job>', 'run this job now, and wait for it')
    .action(async (name: string, _options: unknown, command: Command) => {
      const options = optionsOf<{ run?: string }>(command);
      const client = await connect(options);
      if (options.run === undefined) {
        const { jobs } = await client.jobs(name);
        return report(options, { jobs }, () =>
          jobs.length === 0 ? [`Plugin "${name}" has no jobs.`] : list(jobs),
        );
      }
      const run = await client.runJob(name, options.run);
      const ok = run.status === 'ok';
      await report(options, run, () => (ok ? [`Job "${options.run}" ran in ${run.ms} ms.`] : []));
      if (!ok) throw new Error(`job "${options.run}" failed: ${run.error}`);
    });
}

function list(jobs: readonly Job[]): Promise<string[]> {
  return table([
    ['JOB', 'SCHEDULE', 'NEXT RUN', 'LAST RUN', 'RESULT'],
    ...jobs.map((job) => [
      job.name,
      `${job.schedule} (${job.timezone})`,
      job.approved ? time(job.next_run) : 'not approved',
      time((job.running ?? job.last_run)?.started_at),
      result(job),
    ]),
  ]);
}

function time(at: string | null | undefined): string {
  return at ? `${at.slice(0, 19)}Z` : '-';
}

function result({ running, last_run: last }: Job): string {
  if (running) return `running on ${running.node}`;
  if (!last) return '-';
  const took = last.ms === undefined ? '' : ` after ${last.ms} ms`;
  return `${last.status}${took} on ${last.node}${last.error ? `: ${last.error}` : ''}`;
}

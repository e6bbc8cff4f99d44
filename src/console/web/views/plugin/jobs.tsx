import type { Job, JobRun } from '../../../../admin/wire.js';
import {
  ActionButton,
  actor,
  Badge,
  Card,
  Disclosure,
  duration,
  Empty,
  Heading,
  Loaded,
  Moment,
  reader,
  Row,
  Rows,
  useLoad,
  useMe,
  type Content,
} from '../../kit/index.js';
import { Claim } from '../permission-words.js';
import type { TabProps } from './tab.js';

const RESULTS = {
  ok: ['good', 'Succeeded'],
  error: ['bad', 'Failed'],
  timeout: ['bad', 'Timed out'],
  interrupted: ['warn', 'Interrupted'],
} as const;

export function JobsTab({ plugin: { name } }: TabProps): Content {
  return (
    <Loaded from={useLoad(() => reader().jobs(name), [name])}>
      {({ jobs }) => (
        <Card>
          {jobs.length === 0 ? (
            <Empty title="No jobs">What the plugin runs on a schedule shows here.</Empty>
          ) : (
            <>
              <Heading title="Scheduled jobs" />
              <Rows>
                {jobs.map((job) => (
                  <JobRow key={job.name} plugin={name} job={job} />
                ))}
              </Rows>
            </>
          )}
        </Card>
      )}
    </Loaded>
  );
}

function JobRow({ plugin, job }: { plugin: string; job: Job }): Content {
  const { name, schedule, timezone, next_run: next, last_run: last } = job;
  const { admin } = useMe();
  const run = async (): Promise<string> => {
    const { status, ms, error } = await actor().runJob(plugin, name);
    if (status !== 'ok') throw new Error(error);
    return `${name} ran in ${duration(ms)}.`;
  };
  return (
    <Row
      aside={
        <>
          <State {...job} />
          {admin && next && <ActionButton label="Run" subject={name} run={run} />}
        </>
      }
    >
      <code class="item">{name}</code>
      <Claim words={job.description} />
      {next && (
        <p>
          Next run: <Moment at={next} />
        </p>
      )}
      {last?.error && <pre class="bad">{last.error}</pre>}
      <p class="small quiet">{last ? <LastRun {...last} /> : 'It has never run.'}</p>
      <Disclosure>
        <p class="small">
          Schedule: <code>{schedule}</code> ({timezone}).
          {last && ` Last run on the server ${last.node}.`}
        </p>
      </Disclosure>
    </Row>
  );
}

function LastRun({ manual, started_at: at, ms }: JobRun): Content {
  return (
    <>
      {manual ? 'Last run by hand, ' : 'Last run '}
      <Moment at={at} />
      {ms !== undefined && `, for ${duration(ms)}`}
    </>
  );
}

function State({ approved, running, last_run: last }: Job): Content {
  if (running) return <Badge tone="plain">Running</Badge>;
  if (!approved) return <Badge tone="warn">Not approved</Badge>;
  return last && <Badge tone={RESULTS[last.status][0]}>{RESULTS[last.status][1]}</Badge>;
}

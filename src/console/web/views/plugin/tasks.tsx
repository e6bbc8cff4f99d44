import type { Task, TaskKind, Tasks, TaskState } from '../../../../admin/task-wire.js';
import { TaskClient } from '../../../client/task-client.js';
import {
  actor,
  Badge,
  Card,
  count,
  Disclosure,
  Empty,
  Heading,
  Loaded,
  Moment,
  Notice,
  pluginLink,
  reader,
  Row,
  Rows,
  useLoad,
  type Content,
} from '../../kit/index.js';
import { Claim } from '../permission-words.js';
import {
  Controls,
  countsInWords,
  PAGE_SIZE,
  Pages,
  totalOf,
  triesInWords,
  useBrowsing,
  WorkRow,
  type Work,
} from './backlog.js';
import type { TabProps } from './tab.js';

function tasksOf(name: string): Work<TaskState> {
  return {
    noun: 'task',
    loss: `The work will never be done, and ${name} is not told.`,
    retry: (id) => new TaskClient(actor(), name).retry(id),
    discard: (state, id) =>
      new TaskClient(actor(), name).discard({ confirm: true, state, task_id: id }),
  };
}

export function TasksTab({ plugin: { name } }: TabProps): Content {
  const browsing = useBrowsing<TaskState>();
  const [state, after] = [browsing.state, browsing.passed.at(-1)];
  const load = useLoad(
    () => new TaskClient(reader(), name).list({ state, after, limit: PAGE_SIZE + 1 }),
    [name, state, after],
  );
  const work = tasksOf(name);
  return (
    <Loaded from={load}>
      {({ counts, limit, kinds, tasks }) => (
        <>
          {totalOf(counts) >= limit && (
            <Notice tone="bad" title="It has no room for more tasks">
              It may keep {count(limit)}, failed ones included. Until some are done or discarded,
              whatever would add one fails.
            </Notice>
          )}
          {kinds.length > 0 && <Kinds plugin={name} kinds={kinds} />}
          <Card>
            {totalOf(counts) === 0 ? (
              <Empty title="No tasks are waiting">
                A task is work that the plugin does in the background, such as sending a mail. Those
                that it has yet to do, or failed on, show here.
              </Empty>
            ) : (
              <>
                <Heading title="Tasks it has not finished" note={`${countsInWords(counts)}.`}>
                  <Controls work={work} counts={counts} browsing={browsing} />
                </Heading>
                {tasks.length === 0 ? (
                  <Empty title="There are none of these" />
                ) : (
                  <Rows>
                    {tasks.slice(0, PAGE_SIZE).map((task) => (
                      <TaskRow key={task.id} work={work} task={task} kinds={kinds} />
                    ))}
                  </Rows>
                )}
                <Pages
                  ids={tasks.map(({ id }) => id)}
                  counts={counts}
                  browsing={browsing}
                  pending={load.pending}
                />
              </>
            )}
          </Card>
        </>
      )}
    </Loaded>
  );
}

function Kinds({ plugin, kinds }: Pick<Tasks, 'kinds'> & { plugin: string }): Content {
  return (
    <Card>
      <Heading title="What it does in the background" />
      <Rows>
        {kinds.map(({ name, description, standing, counts }) => (
          <Row
            key={name}
            aside={
              standing !== 'approved' && (
                <Badge tone="warn">
                  {standing === 'gone' ? 'Not in this version' : 'Not approved'}
                </Badge>
              )
            }
          >
            <strong>{name}</strong>
            <Claim words={description} />
            <p class="small quiet">
              {countsInWords(counts) || 'Nothing to do'}.{' '}
              {standing === 'not-approved' && (
                <a href={pluginLink(plugin, 'permissions')}>See its permissions</a>
              )}
            </p>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}

function TaskRow({
  work,
  task,
  kinds,
}: Pick<Tasks, 'kinds'> & { work: Work<TaskState>; task: Task }): Content {
  const { id, name, state, attempts, error, key, data, created_at: at } = task;
  const details = Object.entries({ task: id, key, 'start of its data': data }).filter(
    ([, text]) => text !== undefined,
  );
  return (
    <WorkRow work={work} id={id} state={state} title={name} error={error}>
      <p class="small quiet">
        Added <Moment at={at} />.{triesInWords(attempts)}{' '}
        <Outlook task={task} kind={kinds.find((kind) => kind.name === name)} />
      </p>
      <Disclosure>
        <pre>{details.map(([label, text]) => `${label}: ${text}`).join('\n')}</pre>
      </Disclosure>
    </WorkRow>
  );
}

/** What happens to it if nobody acts. */
function Outlook({
  task: { state, due_at: due },
  kind,
}: {
  task: Task;
  kind: TaskKind | undefined;
}): Content {
  if (state === 'failed') return 'It runs again only if an admin retries it.';
  if (state === 'waiting' && due) return ['It can start from ', <Moment at={due} />, '.'];
  if (state !== 'held') return undefined;
  if (kind?.standing === 'gone') return 'This version of the plugin cannot do it.';
  return kind?.standing === 'not-approved'
    ? 'It runs once it is approved.'
    : 'It runs once the plugin is running.';
}

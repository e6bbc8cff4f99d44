import type { Events, OutboxEvent } from '../../../../admin/wire.js';
import {
  ActionButton,
  actor,
  Badge,
  Card,
  count,
  Empty,
  Heading,
  Loaded,
  Moment,
  plural,
  reader,
  Row,
  Rows,
  useLoad,
  useMe,
  type Content,
} from '../../kit/index.js';
import type { TabProps } from './tab.js';

const STATES = {
  failed: ['bad', 'Failed'],
  held: ['warn', 'Held'],
  waiting: ['plain', 'Waiting'],
} as const;

export function EventsTab({ plugin: { name } }: TabProps): Content {
  return (
    <Loaded from={useLoad(() => reader().events(name), [name])}>
      {(events) => (
        <>
          <Missed name={name} {...events} />
          <Undelivered name={name} {...events} />
        </>
      )}
    </Loaded>
  );
}

async function retry(name: string, id?: string): Promise<string> {
  const { retried } = await actor().retryEvents(name, id);
  return `${plural(retried, 'event')} queued again.`;
}

function Missed({ name, outbox: { missed } }: Events & { name: string }): Content {
  const { admin } = useMe();
  const acknowledge = async (): Promise<string> => {
    await actor().acknowledgeMissed(name);
    return 'The count of missed events starts again.';
  };
  return (
    missed.length > 0 && (
      <Card>
        <Heading
          title="Missed events"
          note={missed.map(({ problem }) => `It ${problem}.`).join(' ')}
        >
          {admin && <ActionButton label="Acknowledge" run={acknowledge} />}
        </Heading>
      </Card>
    )
  );
}

function Undelivered({ name, counts, events }: Events & { name: string }): Content {
  const { admin } = useMe();
  if (events.length === 0)
    return (
      <Card>
        <Empty title="No events are waiting">
          Content changes that its after-hooks have yet to handle, or failed on, show here.
        </Empty>
      </Card>
    );
  const { failed, held, waiting } = counts;
  const partial =
    events.length < failed + held + waiting ? ` The first ${events.length} are shown.` : '';
  // An event has a row for each handler that it goes to.
  const repeats = new Map<string, number>();
  const keyOf = (id: string): string =>
    `${id} ${repeats.set(id, (repeats.get(id) ?? 0) + 1).get(id)}`;
  return (
    <Card>
      <Heading
        title="After-hook events"
        note={`${count(failed)} failed, ${count(held)} held, ${count(waiting)} waiting.${partial}`}
      >
        {admin && failed > 0 && (
          <ActionButton label="Retry all failed" primary run={() => retry(name)} />
        )}
      </Heading>
      <Rows>
        {events.map((event) => (
          <EventRow key={keyOf(event.event_id)} name={name} {...event} />
        ))}
      </Rows>
    </Card>
  );
}

function EventRow({ name, ...event }: OutboxEvent & { name: string }): Content {
  const { event_id: id, hook, state, attempts, error, created_at: at } = event;
  const { admin } = useMe();
  const [tone, word] = STATES[state];
  return (
    <Row
      aside={
        <>
          <Badge tone={tone}>{word}</Badge>
          {admin && state === 'failed' && (
            <ActionButton label="Retry" subject={id} run={() => retry(name, id)} />
          )}
        </>
      }
    >
      <code class="item">{hook}</code>
      {error && <pre class="bad">{error}</pre>}
      <p class="small quiet">
        <Moment at={at} />, {plural(attempts, 'attempt')}, {id}
      </p>
    </Row>
  );
}

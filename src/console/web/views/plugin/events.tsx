import type { Events, EventState, MissedEvents, OutboxEvent } from '../../../../admin/wire.js';
import {
  ActionButton,
  actor,
  Card,
  Disclosure,
  Empty,
  Heading,
  Loaded,
  Moment,
  Notice,
  plural,
  reader,
  Rows,
  useLoad,
  useMe,
  type Content,
} from '../../kit/index.js';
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

const HAPPENED: Readonly<Record<string, string>> = {
  after_create: 'created',
  after_update: 'changed',
  after_delete: 'deleted',
  after_publish: 'published',
  after_archive: 'archived',
};

const MEANING: Readonly<Record<EventState, string>> = {
  failed:
    'Failed: the content was saved, but the plugin could not do its part. Retry once the cause is mended.',
  held: 'On hold: the plugin is off or paused, or the permission is not approved. These go out by themselves once it can take them.',
  waiting: 'Waiting: these go out by themselves, in their turn.',
};

const WHY_MISSED: Readonly<Record<MissedEvents['reason'], string>> = {
  full: 'It had fallen so far behind that there was no room for more.',
  dropped: 'So many had failed that the oldest could not be kept.',
};

function eventsOf(name: string): Work<EventState> {
  return {
    noun: 'event',
    loss: `${name} will never hear of what happened, so what it keeps or sends may be out of date. Your content stays as it is.`,
    retry: (id) => actor().retryEvents(name, id),
    discard: (state, id) => actor().discardEvents(name, { confirm: true, state, event_id: id }),
  };
}

export function EventsTab({ plugin: { name } }: TabProps): Content {
  const browsing = useBrowsing<EventState>();
  const [state, offset] = [browsing.state, browsing.passed.length * PAGE_SIZE];
  const load = useLoad(
    () => reader().events(name, { state, offset, limit: PAGE_SIZE + 1 }),
    [name, state, offset],
  );
  const work = eventsOf(name);
  return (
    <Loaded from={load}>
      {({ counts, events, outbox }) => (
        <>
          <Losses name={name} {...outbox} />
          <Card>
            {totalOf(counts) === 0 ? (
              <Empty title="No events are waiting">
                An event tells the plugin that content has changed. Those that it has yet to handle,
                or failed on, show here.
              </Empty>
            ) : (
              <>
                <Heading
                  title="Events it has not handled"
                  note={`An event tells the plugin that content has changed. ${countsInWords(counts)}.`}
                >
                  <Controls work={work} counts={counts} browsing={browsing} />
                </Heading>
                <EventRows work={work} events={events.slice(0, PAGE_SIZE)} />
                <Pages
                  ids={events.map(({ event_id: id }) => id)}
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

function Losses({ name, missed, refusing }: Events['outbox'] & { name: string }): Content {
  const { admin } = useMe();
  const acknowledge = async (): Promise<string> => {
    await actor().acknowledgeMissed(name);
    return 'The warning is cleared. It comes back if more are missed.';
  };
  return (
    <>
      {refusing && (
        <Notice tone="bad" title="Some content cannot be saved">
          {name} may not miss a change, and has no room for more events. Retry or discard those
          below.
        </Notice>
      )}
      {missed.length > 0 && (
        <Notice
          tone="warn"
          title="Missed events"
          action={admin && <ActionButton label="Acknowledge" run={acknowledge} />}
        >
          {missed.map(({ reason, events, first_at: first, last_at: last }) => (
            <p key={reason}>
              {name} missed {plural(events, 'change')} to content,{' '}
              {events === 1 ? 'on' : ['from ', <Moment at={first} />, ' to']} <Moment at={last} />.{' '}
              {WHY_MISSED[reason]}
            </p>
          ))}
          <p>
            It will not be told again, so what it keeps may be out of date. Acknowledging only
            clears this warning.
          </p>
        </Notice>
      )}
    </>
  );
}

function EventRows({
  work,
  events,
}: {
  work: Work<EventState>;
  events: readonly OutboxEvent[];
}): Content {
  if (events.length === 0) return <Empty title="There are none of these" />;
  // An event has a row for each handler that it goes to.
  const repeats = new Map<string, number>();
  const keyOf = (id: string): string =>
    `${id} ${repeats.set(id, (repeats.get(id) ?? 0) + 1).get(id)}`;
  return (
    <>
      <div class="padded small quiet meanings">
        {[...new Set(events.map(({ state }) => state))].map((state) => (
          <p key={state}>{MEANING[state]}</p>
        ))}
      </div>
      <Rows>
        {events.map(({ event_id: id, hook, state, attempts, error, created_at: at }) => (
          <WorkRow
            key={keyOf(id)}
            work={work}
            id={id}
            state={state}
            title={titleOf(hook)}
            error={error}
          >
            <p class="small quiet">
              <Moment at={at} />.{triesInWords(attempts)}
            </p>
            <Disclosure>
              <pre>{`hook ${hook}\nevent ${id}`}</pre>
            </Disclosure>
          </WorkRow>
        ))}
      </Rows>
    </>
  );
}

/** `hook` is `event:table`, and a table's name may have colons of its own. */
function titleOf(hook: string): string {
  const [event = '', ...rest] = hook.split(':');
  const table = rest.join(':');
  const where = table === '*' || table === 'content_data' ? '' : ` in ${table}`;
  return `Content${where} was ${HAPPENED[event] ?? 'changed'}`;
}

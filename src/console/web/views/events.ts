import type { MissedEvents, OutboxEvent } from '../../../admin/wire.js';
import { actionButton } from '../actions.js';
import { actor, reader } from '../api.js';
import { h, type Content } from '../dom.js';
import { count, moment, plural } from '../format.js';
import { badge, card, empty, heading, row } from '../parts.js';
import type { Tab } from './plugin-tab.js';

const STATES = {
  failed: badge('bad', 'Failed'),
  held: badge('warn', 'Held'),
  waiting: badge('plain', 'Waiting'),
};

export const eventsTab: Tab = ({ name, mayChange }) => {
  const retry = async (id?: string): Promise<string> => {
    const { retried } = await actor().retryEvents(name, id);
    return `${plural(retried, 'event')} queued again.`;
  };
  const acknowledge = async (): Promise<string> => {
    await actor().acknowledgeMissed(name);
    return 'The count of missed events starts again.';
  };
  const missedCard = (missed: readonly MissedEvents[]): Content =>
    missed.length > 0 &&
    card(
      heading(
        'Missed events',
        missed.map(({ problem }) => `It ${problem}.`).join(' '),
        mayChange && actionButton({ label: 'Acknowledge', run: acknowledge }),
      ),
    );
  const eventRow = (event: OutboxEvent, key: string): Content => {
    const { event_id: id, hook, state, attempts, error, created_at: at } = event;
    return row(
      key,
      [
        h('code.item', {}, hook),
        error && h('pre.bad', {}, error),
        h('p.small.quiet', {}, moment(at), `, ${plural(attempts, 'attempt')}, ${id}`),
      ],
      [
        STATES[state],
        mayChange &&
          state === 'failed' &&
          actionButton({ label: 'Retry', subject: id, run: () => retry(id) }),
      ],
    );
  };

  return async () => {
    const { counts, events, outbox } = await reader().events(name);
    const { failed, held, waiting } = counts;
    const partial =
      events.length < failed + held + waiting ? ` The first ${events.length} are shown.` : '';
    // An event has a row for each handler that it goes to.
    const repeats = new Map<string, number>();
    const keys = events.map(
      ({ event_id: id }) => `${id} ${repeats.set(id, (repeats.get(id) ?? 0) + 1).get(id)}`,
    );
    return () => [
      missedCard(outbox.missed),
      events.length === 0
        ? card(
            empty(
              'No events are waiting',
              'Content changes that its after-hooks have yet to handle, or failed on, show here.',
            ),
          )
        : card(
            heading(
              'After-hook events',
              `${count(failed)} failed, ${count(held)} held, ${count(waiting)} waiting.${partial}`,
              mayChange &&
                failed > 0 &&
                actionButton({ label: 'Retry all failed', primary: true, run: retry }),
            ),
            h(
              'ul.rows',
              {},
              events.map((event, at) => eventRow(event, keys[at] ?? '')),
            ),
          ),
    ];
  };
};

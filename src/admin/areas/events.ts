import { z } from 'zod';
import {
  EVENT_STATES,
  eventCounts,
  missedEvents,
  outboxInfo,
  readBacklog,
} from '../views/backlog.js';
import type { Area } from '../endpoint.js';
import { queryInteger } from '../input.js';
import { accountFor } from '../selection.js';
import type {
  AcknowledgeResult,
  DiscardResult,
  Events,
  OutboxEvent,
  RetryResult,
} from '../wire.js';

const Query = z.object({
  state: z.enum(EVENT_STATES).optional(),
  limit: queryInteger(1, 1000).default(100),
  offset: queryInteger(0).default(0),
});
const EventId = z.string().regex(/^[\w-]{1,100}$/, 'not an event id');
const Retry = z.strictObject({ event_id: EventId.optional() });
const Discard = z.strictObject({
  confirm: z.literal(true, {
    error: 'must be true, since discarded events cannot be brought back',
  }),
  state: z.enum(EVENT_STATES).optional(),
  event_id: EventId.optional(),
});

export const eventsArea: Area = ({ runtime: { db, outbox, dispatcher } }) => [
  {
    method: 'GET',
    path: '/plugins/{name}/events',
    permission: 'read',
    async handle({ plugin, query }): Promise<Events> {
      const { name, log } = plugin();
      const { state: only, limit, offset } = query(Query);
      const counts = eventCounts(await readBacklog(db), name);
      const events: OutboxEvent[] = [];
      let skip = offset;
      for (const state of only ? [only] : EVENT_STATES) {
        const rows = await db.query<OutboxEvent>(
          `SELECT event_id, hook, state, attempts, error, created_at FROM modula_outbox
           WHERE plugin = ? AND state = ? ORDER BY due_at, id LIMIT ? OFFSET ?`,
          [name, state, limit - events.length, skip],
        );
        skip = Math.max(skip - counts[state], 0);
        for (const { hook, error, ...row } of rows) {
          const withoutHandler = hook.slice(0, hook.lastIndexOf(':'));
          events.push({
            ...row,
            hook: withoutHandler,
            error: error ? log.clean(error) : undefined,
          });
        }
      }
      return { counts, events, outbox: await outboxInfo(outbox, name) };
    },
  },
  {
    method: 'POST',
    path: '/plugins/{name}/events/retry',
    permission: 'admin',
    action: 'events.retry',
    async handle({ plugin, body, audit }): Promise<RetryResult> {
      const { name } = plugin();
      const { event_id: id } = await body(Retry);
      const retried = await outbox.retry(name, id);
      accountFor({ plugin: name, noun: 'event', kind: 'failed', id }, retried, audit);
      dispatcher.wake(name);
      return { ok: true, retried };
    },
  },
  {
    method: 'POST',
    path: '/plugins/{name}/events/discard',
    permission: 'admin',
    action: 'events.discard',
    async handle({ plugin, body, audit }): Promise<DiscardResult> {
      const { name } = plugin();
      const { state, event_id: id } = await body(Discard);
      const kind = state ?? 'undelivered';
      const discarded = await outbox
        .discard(name, { state, eventId: id })
        .finally(() => dispatcher.reconsider(name));
      accountFor({ plugin: name, noun: 'event', kind, id }, discarded, audit);
      return { ok: true, discarded };
    },
  },
  {
    method: 'POST',
    path: '/plugins/{name}/events/acknowledge',
    permission: 'admin',
    action: 'events.acknowledge',
    async handle({ plugin, audit }): Promise<AcknowledgeResult> {
      const acknowledged = (await outbox.missed.acknowledge(plugin().name)).map(missedEvents);
      audit(acknowledged.map(({ problem }) => problem).join('; '));
      return { ok: true, acknowledged };
    },
  },
];

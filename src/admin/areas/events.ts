import { z } from 'zod';
import { AdminError } from '../admin-error.js';
import { EVENT_STATES, eventCounts, readBacklog } from '../backlog.js';
import type { Area } from '../endpoint.js';
import { queryInteger } from '../input.js';
import type { Events, OutboxEvent, RetryResult } from '../wire.js';

const Query = z.object({
  state: z.enum(EVENT_STATES).optional(),
  limit: queryInteger(1, 1000).default(100),
});
const Retry = z.strictObject({
  event_id: z
    .string()
    .regex(/^[\w-]{1,100}$/, 'not an event id')
    .optional(),
});

export const eventsArea: Area = ({ runtime: { db, outbox, dispatcher } }) => [
  {
    method: 'GET',
    path: '/plugins/{name}/events',
    permission: 'read',
    async handle({ plugin, query }): Promise<Events> {
      const { name, log } = plugin();
      const { state: only, limit } = query(Query);
      const events: OutboxEvent[] = [];
      for (const state of only ? [only] : EVENT_STATES) {
        const rows = await db.query<OutboxEvent>(
          `SELECT event_id, hook, state, attempts, error, created_at FROM modula_outbox
           WHERE plugin = ? AND state = ? ORDER BY due_at, id LIMIT ?`,
          [name, state, limit - events.length],
        );
        for (const { hook, error, ...row } of rows) {
          const withoutHandler = hook.slice(0, hook.lastIndexOf(':'));
          events.push({
            ...row,
            hook: withoutHandler,
            error: error ? log.clean(error) : undefined,
          });
        }
      }
      return { counts: eventCounts(await readBacklog(db), name), events };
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
      const retried = await outbox.requeue(name, 'failed', id);
      if (id !== undefined && retried === 0)
        throw new AdminError(404, `plugin "${name}" has no failed event ${id}`);
      audit(id ?? `all failed events (${retried})`);
      dispatcher.wake(name);
      return { ok: true, retried };
    },
  },
];

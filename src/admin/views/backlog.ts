import { missedInWords, type Missed } from '../../hooks/after/missed-events.js';
import type { Outbox } from '../../hooks/after/outbox.js';
import type { Sql } from '../../storage/database.js';
import type { EventCounts, EventState, MissedEvents, OutboxInfo } from '../wire.js';

export const EVENT_STATES = ['failed', 'held', 'waiting'] as const;

/** One plugin's events in one state. */
export interface Backlog {
  readonly plugin: string;
  readonly state: EventState;
  readonly events: number;
  readonly oldest: string;
}

/** What is in the outbox. The count is taken from its index, so large events cost no more. */
export async function readBacklog(db: Sql): Promise<Backlog[]> {
  const rows = await db.query<Backlog>(
    `SELECT g.plugin, g.state, g.events, o.created_at AS oldest
     FROM (SELECT plugin, state, COUNT(*) AS events, MIN(id) AS first_id
           FROM modula_outbox GROUP BY plugin, state) g
     JOIN modula_outbox o ON o.id = g.first_id`,
  );
  return rows.map((row) => ({ ...row, events: Number(row.events) }));
}

export function eventCounts(backlog: readonly Backlog[], plugin: string): EventCounts {
  const counts = { waiting: 0, held: 0, failed: 0 };
  for (const row of backlog) if (row.plugin === plugin) counts[row.state] = row.events;
  return counts;
}

export async function outboxInfo({ room, missed }: Outbox, plugin: string): Promise<OutboxInfo> {
  return {
    bytes: await room.usedBytes(plugin),
    limit_bytes: room.limitBytes,
    refusing: await room.isRefusing(plugin),
    missed: (await missed.of(plugin)).map(missedEvents),
  };
}

export function missedEvents(missed: Missed): MissedEvents {
  const { reason, events, first_at, last_at } = missed;
  return { reason, events, first_at, last_at, problem: missedInWords(missed) };
}

import type { Sql } from '../../database.js';
import { EVENT_BYTES, EVENT_COLUMNS, type OutboxEvent } from '../../outbox-row.js';
import type { Claim, EventLeases, Release } from '../../sharing.js';
import { NOW_MS } from '../spelling.js';

const NOW = `${NOW_MS}::bigint`;
const IDS = 'id = ANY(?::bigint[])';

function idList(ids: Iterable<number>): string {
  return `{${[...ids].join()}}`;
}

export class PostgresLeases implements EventLeases {
  constructor(
    private readonly db: Sql,
    private readonly owner: string,
    private readonly leaseMs: number,
  ) {}

  claim({ plugin, portion, takeOver, leased }: Claim): Promise<OutboxEvent[]> {
    const pick = (condition: string): string =>
      `SELECT id, ${EVENT_BYTES} AS bytes FROM modula_outbox WHERE plugin = ? AND state = 'waiting' AND ${condition}
       ORDER BY due_at, id LIMIT ${portion.events} FOR UPDATE SKIP LOCKED`;
    return this.db.query<OutboxEvent>(
      `WITH again AS (${pick(`due_at BETWEEN 1 AND ${NOW} AND (claimed_by IS NULL OR (? AND NOT ${IDS}))`)}),
            fresh AS (${pick('due_at = 0')}),
            oldest AS (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS ahead
                       FROM (TABLE again UNION ALL TABLE fresh) due ORDER BY id LIMIT ${portion.events})
       UPDATE modula_outbox SET due_at = ${NOW} + ${this.leaseMs}, claimed_by = ?
       WHERE id = ANY(ARRAY(SELECT id FROM oldest WHERE ahead < ${portion.bytes}))
       RETURNING ${EVENT_COLUMNS}`,
      [plugin, takeOver, idList(leased), plugin, this.owner],
    );
  }

  async renew(ids: Iterable<number>): Promise<void> {
    await this.db.execute(
      `UPDATE modula_outbox SET due_at = ${NOW} + ${this.leaseMs} WHERE id IN
       (SELECT id FROM modula_outbox WHERE ${IDS} AND claimed_by = ? FOR UPDATE SKIP LOCKED)`,
      [idList(ids), this.owner],
    );
  }

  async remove(ids: Iterable<number>): Promise<void> {
    await this.db.execute(`DELETE FROM modula_outbox WHERE ${IDS}`, [idList(ids)]);
  }

  async release(id: number, { state, dueAt, attempts, doubts, error }: Release): Promise<void> {
    await this.db.execute(
      `UPDATE modula_outbox SET state = ?, due_at = ?, attempts = ?, doubts = ?, error = COALESCE(?, error), claimed_by = NULL
         WHERE id = ? AND claimed_by = ?`,
      [state, dueAt, attempts, doubts, error ?? null, id, this.owner],
    );
  }

  async withWork(hooks: Readonly<Record<string, readonly string[]>>): Promise<string[]> {
    const any = 'EXISTS (SELECT FROM modula_outbox WHERE plugin = mine.key AND';
    const rows = await this.db.query<{ key: string }>(
      `SELECT key FROM jsonb_each(?) mine
       WHERE ${any} state = 'waiting' AND due_at <= ${NOW})
          OR ${any} state = 'held' AND hook = ANY(ARRAY(SELECT jsonb_array_elements_text(mine.value))))`,
      [JSON.stringify(hooks)],
    );
    return rows.map(({ key }) => key);
  }
}

import type { Sql } from '../../database.js';
import { EVENT_COLUMNS, type OutboxEvent } from '../../outbox-row.js';
import type { Claim, EventLeases, Release } from '../../sharing.js';
import { POSTGRES_SPELLING } from '../spelling.js';

const NOW = `${POSTGRES_SPELLING.nowMs}::bigint`;
const IDS = 'id = ANY(?::bigint[])';
/** The keys of hooks hold no space. */
const HOOKS = "hook = ANY(string_to_array(?, ' '))";

function idList(ids: Iterable<number>): string {
  return `{${[...ids].join()}}`;
}

export class PostgresLeases implements EventLeases {
  constructor(
    private readonly db: Sql,
    private readonly owner: string,
    private readonly leaseMs: number,
  ) {}

  claim({ plugin, limit, hooks, takeOver, leased }: Claim): Promise<OutboxEvent[]> {
    const pick = (condition: string): string =>
      `SELECT id FROM modula_outbox WHERE plugin = ? AND ${condition}
       ORDER BY due_at, id LIMIT ${limit} FOR UPDATE SKIP LOCKED`;
    return this.db.query<OutboxEvent>(
      `WITH again AS (${pick(`state = 'waiting' AND due_at BETWEEN 1 AND ${NOW} AND (claimed_by IS NULL OR (? AND NOT ${IDS}))`)}),
            held AS (${pick(`state = 'held' AND ${HOOKS}`)}),
            fresh AS (${pick("state = 'waiting' AND due_at = 0")})
       UPDATE modula_outbox SET state = 'waiting', due_at = ${NOW} + ${this.leaseMs}, claimed_by = ?
       WHERE id = ANY(ARRAY(TABLE again UNION ALL TABLE held UNION ALL TABLE fresh LIMIT ${limit}))
       RETURNING ${EVENT_COLUMNS}`,
      [
        ...[plugin, takeOver, idList(leased)],
        ...[plugin, hooks.join(' ')],
        ...[plugin, this.owner],
      ],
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

  async release(id: number, { state, dueAt, attempts, error }: Release): Promise<void> {
    await this.db.execute(
      `UPDATE modula_outbox SET state = ?, due_at = ?, attempts = ?, error = COALESCE(?, error), claimed_by = NULL
         WHERE id = ? AND claimed_by = ?`,
      [state, dueAt, attempts, error ?? null, id, this.owner],
    );
  }

  async withWork(hooks: Readonly<Record<string, readonly string[]>>): Promise<string[]> {
    const any = 'EXISTS (SELECT FROM modula_outbox WHERE plugin = mine.key AND';
    const rows = await this.db.query<{ key: string }>(
      `SELECT key FROM jsonb_each(?) mine
       WHERE ${any} state = 'waiting' AND due_at <= ${NOW})
          OR ${any} state = 'held' AND jsonb_exists(mine.value, hook))`,
      [JSON.stringify(hooks)],
    );
    return rows.map(({ key }) => key);
  }
}

import {
  EVENT_BYTES,
  EVENT_COLUMNS,
  type OutboxEvent,
  type Portion,
} from '../../storage/outbox-row.js';
import { Outbox, portionOf, type OutboxOptions, type Settlement, type Sized } from './outbox.js';

const WAITING = `SELECT id, ${EVENT_BYTES} AS bytes FROM modula_outbox WHERE plugin = ? AND state = 'waiting'`;

/** The outbox of a database that serves one node. */
export class LocalOutbox extends Outbox {
  // Claims live in memory: a claim on disk would queue behind the very burst it has to keep up
  // with. New events are read past a cursor, and those with a due time against a set.
  readonly #cursors = new Map<string, number>();
  readonly #claimed = new Set<number>();

  constructor(options: OutboxOptions) {
    super(options, false);
  }

  async claim(plugin: string, portion: Portion): Promise<OutboxEvent[]> {
    const taken = new Set(this.#claimed);
    const due = await this.db.query<Sized>(
      `${WAITING} AND due_at BETWEEN 1 AND ? ORDER BY due_at, id LIMIT ?`,
      [plugin, Date.now(), portion.events + taken.size],
    );
    const fresh = await this.db.query<Sized>(
      `${WAITING} AND due_at = 0 AND id > ? ORDER BY id LIMIT ?`,
      [plugin, this.#cursors.get(plugin) ?? 0, portion.events],
    );
    const again = new Set(due.filter(({ id }) => !taken.has(id)));
    const chosen = portionOf(
      [...again, ...fresh].sort((a, b) => a.id - b.id),
      portion,
    );
    if (chosen.length === 0) return [];
    const events = await this.db.query<OutboxEvent>(
      `SELECT ${EVENT_COLUMNS} FROM modula_outbox WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id`,
      [JSON.stringify(chosen.map(({ id }) => id))],
    );
    const found = new Set(events.map(({ id }) => id));
    for (const row of chosen) {
      if (!again.has(row)) this.#cursors.set(plugin, row.id);
      else if (found.has(row.id)) this.#claimed.add(row.id);
    }
    return events;
  }

  protected async record(settlements: readonly Settlement[]): Promise<void> {
    const freed: Settlement[] = [];
    await this.db.transaction(async (tx) => {
      for (const one of settlements) {
        const { id, state, dueAt = 1, attempts, doubts, error = null } = one;
        if (state) {
          await tx.execute(
            'UPDATE modula_outbox SET state = ?, due_at = ?, attempts = ?, doubts = ?, error = COALESCE(?, error) WHERE id = ?',
            [state, dueAt, attempts, doubts, error, id],
          );
        } else if (await tx.execute('DELETE FROM modula_outbox WHERE id = ?', [id]))
          freed.push(one);
      }
    });
    for (const { plugin, bytes } of freed) this.room.giveBack(plugin, bytes);
    for (const { id } of settlements) this.#claimed.delete(id);
  }
}

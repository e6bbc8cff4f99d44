import type { Sql } from '../../storage/database.js';
import type { Notices } from '../../pool/background/notices.js';

/** Failed events kept for replay, per plugin. The oldest go first. */
export const MAX_FAILED_EVENTS = 1000;

/** A count is spread over this many rows, so that writes side by side seldom wait for the same one. */
const SLOTS = 32;

const CAUSES = {
  full: 'its outbox was full (plugin_max_outbox_mb)',
  dropped: `only its last ${MAX_FAILED_EVENTS} failed events are kept`,
} as const;

/** Events of one plugin that will never be delivered, and the times of the first and last of their writes. */
export interface Missed {
  readonly plugin: string;
  readonly reason: keyof typeof CAUSES;
  readonly events: number;
  readonly first_at: string;
  readonly last_at: string;
}

export function missedInWords({ reason, events, first_at: first, last_at: last }: Missed): string {
  return `missed ${events} ${events === 1 ? 'event' : 'events'} from ${first} to ${last}, since ${CAUSES[reason]}`;
}

/** The account of missed events. It stands until an administrator acknowledges it. */
export class MissedEvents {
  readonly #db: Sql;
  readonly #notices: Notices;
  #writes = 0;

  constructor(db: Sql, notices: Notices) {
    this.#db = db;
    this.#notices = notices;
  }

  /** Call it once in the transaction that loses the events. */
  async record(tx: Sql, losses: readonly Missed[]): Promise<void> {
    const slot = this.#writes++ % SLOTS;
    // In one order everywhere, so that no two transactions wait for each other.
    for (const loss of totals(losses)) {
      const { plugin, reason } = loss;
      await tx.execute(
        `INSERT INTO modula_missed_events AS old (plugin, reason, slot, events, first_at, last_at)
         VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (plugin, reason, slot) DO UPDATE SET
           events = old.events + excluded.events,
           first_at = CASE WHEN excluded.first_at < old.first_at THEN excluded.first_at ELSE old.first_at END,
           last_at = CASE WHEN excluded.last_at > old.last_at THEN excluded.last_at ELSE old.last_at END`,
        [plugin, reason, slot, loss.events, loss.first_at, loss.last_at],
      );
      this.#notices.tell(plugin, reason, {
        level: 'error',
        message: `after-hook events are being missed, since ${CAUSES[reason]}; "modula plugin events ${plugin}" counts them`,
      });
    }
  }

  /** One for each plugin and reason. */
  async all(): Promise<Missed[]> {
    return totals(await this.#db.query<Missed>(`SELECT ${COLUMNS} FROM modula_missed_events`));
  }

  async of(plugin: string): Promise<Missed[]> {
    return (await this.all()).filter((missed) => missed.plugin === plugin);
  }

  /** Clears the plugin's account, and returns what it held. */
  async acknowledge(plugin: string): Promise<Missed[]> {
    const sql = `DELETE FROM modula_missed_events WHERE plugin = ? RETURNING ${COLUMNS}`;
    return totals(await this.#db.query<Missed>(sql, [plugin]));
  }
}

const COLUMNS = 'plugin, reason, events, first_at, last_at';

/** Sorted by plugin and reason. */
function totals(parts: readonly Missed[]): Missed[] {
  const sums = new Map<string, Missed>();
  for (const part of parts) {
    const key = `${part.plugin} ${part.reason}`;
    const sum = sums.get(key) ?? { ...part, events: 0 };
    sums.set(key, {
      ...sum,
      events: sum.events + part.events,
      first_at: part.first_at < sum.first_at ? part.first_at : sum.first_at,
      last_at: part.last_at > sum.last_at ? part.last_at : sum.last_at,
    });
  }
  return [...sums].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, sum]) => sum);
}

import type { Sql } from '../../storage/database.js';
import { EVENT_BYTES, eventBytes, type NewEvent } from '../../storage/outbox-row.js';
import { forFullOutbox } from '../refusals.js';
import type { Notices } from '../../pool/background/notices.js';

/** Where others add events too, a node measures again once it has added this share of the limit. */
const UNSEEN_SHARE = 1 / 16;
/** A full outbox is measured again only after this many times as long as that last took. */
const REST = { shared: 20, alone: 200 };
/** A write that is committed cannot be refused, so its closed events may go this far past the limit. */
const OVERFILL = 2;

interface Tally {
  bytes: number;
  /** The part of `bytes` that came since the last measurement. */
  added: number;
  /** Undefined until it has been measured. */
  restUntil?: number;
  measuring?: Promise<void>;
  /** The size of the event that a write was last refused for, until one is let in again. */
  refused?: number;
}

/**
 * Keeps each plugin's outbox within its limit. No count is stored, which every write would have to
 * update and could wait for: the rows are measured at first use, and counted in memory from there.
 */
export class Room {
  readonly limitBytes: number;
  readonly #db: Sql;
  readonly #shared: boolean;
  readonly #notices: Notices;
  readonly #tallies = new Map<string, Tally>();
  /** By plugin, the room taken in a transaction that stays open for further writes. */
  #uncommitted: Map<string, number> | undefined;

  constructor(db: Sql, options: { limitBytes: number; shared: boolean; notices: Notices }) {
    this.#db = db;
    ({ limitBytes: this.limitBytes, shared: this.#shared, notices: this.#notices } = options);
  }

  /**
   * Takes room for the events of one write, and returns those that found none. Throws HookError if
   * a closed one finds none, unless the write is `committed`.
   */
  async take(events: readonly NewEvent[], committed: boolean): Promise<NewEvent[]> {
    const wanted = await this.#wanted(events);
    if (!committed) this.#requireRoom(wanted);
    const left: NewEvent[] = [];
    for (const { event, bytes, tally } of wanted) {
      if (tally.bytes + bytes > this.limitBytes * (event.closed ? OVERFILL : 1)) left.push(event);
      else {
        tally.bytes += bytes;
        tally.added += bytes;
        tally.refused = undefined;
        this.#uncommitted?.set(event.plugin, (this.#uncommitted.get(event.plugin) ?? 0) + bytes);
      }
    }
    return left;
  }

  /**
   * Call it as a transaction begins that several writes share, and its result as that ends. Until
   * then no measurement sees their rows.
   */
  beginShared(): () => void {
    const taken = (this.#uncommitted = new Map<string, number>());
    return () => {
      if (this.#uncommitted === taken) this.#uncommitted = undefined;
    };
  }

  /** Throws as `take` would, and takes nothing. */
  async check(events: readonly NewEvent[]): Promise<void> {
    this.#requireRoom(await this.#wanted(events.filter(({ closed }) => closed)));
  }

  /** In a shared outbox this does nothing, since the event may never have been counted here. */
  giveBack(plugin: string, bytes: number): void {
    const tally = this.#tallies.get(plugin);
    if (tally && !this.#shared) tally.bytes -= bytes;
  }

  /** For when rows went, or came back, uncounted. */
  forget(plugin: string): void {
    this.#tallies.delete(plugin);
  }

  async usedBytes(plugin: string): Promise<number> {
    return (await this.#tally(plugin, this.#shared ? Infinity : 0)).bytes;
  }

  /** Whether the write that this node last refused for the plugin would be refused again. */
  async isRefusing(plugin: string): Promise<boolean> {
    const bytes = Math.min(this.#tallies.get(plugin)?.refused ?? 0, this.limitBytes);
    return bytes > 0 && (await this.#tally(plugin, bytes)).bytes + bytes > this.limitBytes;
  }

  /** Closed events come first, so that they have the first claim on what is left. */
  async #wanted(events: readonly NewEvent[]): Promise<Wanted[]> {
    const sums = new Map<string, number>();
    const wanted: Wanted[] = [];
    for (const event of events.toSorted((a, b) => Number(b.closed) - Number(a.closed))) {
      const bytes = eventBytes(event);
      const upTo = (sums.get(event.plugin) ?? 0) + bytes;
      sums.set(event.plugin, upTo);
      wanted.push({ event, bytes, upTo, tally: await this.#tally(event.plugin, upTo) });
    }
    return wanted;
  }

  #requireRoom(wanted: readonly Wanted[]): void {
    for (const { event, upTo, tally } of wanted) {
      if (!event.closed || tally.bytes + upTo <= this.limitBytes) continue;
      tally.refused = upTo;
      this.#notices.tell(event.plugin, 'refused', {
        level: 'error',
        message: `writes are being refused, since its outbox is full (plugin_max_outbox_mb) and an after-hook fails closed; see "modula plugin events ${event.plugin}"`,
      });
      throw forFullOutbox(event.plugin);
    }
  }

  /** Measures first if the count may be wrong about whether `bytes` more fit. */
  async #tally(plugin: string, bytes: number): Promise<Tally> {
    const tally = this.#tallies.get(plugin) ?? { bytes: 0, added: 0 };
    this.#tallies.set(plugin, tally);
    const inDoubt =
      tally.restUntil === undefined ||
      (this.#shared && tally.added > this.limitBytes * UNSEEN_SHARE) ||
      (tally.bytes + bytes > this.limitBytes && performance.now() >= tally.restUntil);
    if (!inDoubt) return tally;
    tally.measuring ??= this.#measure(plugin, tally).finally(() => (tally.measuring = undefined));
    await tally.measuring;
    return tally;
  }

  async #measure(plugin: string, tally: Tally): Promise<void> {
    const { added } = tally;
    const unseen = this.#uncommitted?.get(plugin) ?? 0;
    const start = performance.now();
    const [sum] = await this.#db.query<{ bytes: number | null }>(
      `SELECT SUM(${EVENT_BYTES}) AS bytes FROM modula_outbox WHERE plugin = ?`,
      [plugin],
    );
    const end = performance.now();
    tally.added -= added;
    tally.bytes = (sum?.bytes ?? 0) + unseen + tally.added;
    tally.restUntil = end + (end - start) * (this.#shared ? REST.shared : REST.alone);
  }
}

interface Wanted {
  readonly event: NewEvent;
  readonly bytes: number;
  /** With those of the write's earlier events for the same plugin. */
  readonly upTo: number;
  readonly tally: Tally;
}

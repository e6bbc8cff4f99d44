// A row of `modula_outbox`.

interface StoredEvent {
  readonly plugin: string;
  /** The `key` of a HookSpec. */
  readonly hook: string;
  readonly event_id: string;
  /** The handler's argument, as JSON. */
  readonly data: string;
}

export interface NewEvent extends StoredEvent {
  readonly state: 'waiting' | 'held';
  /** Whether the write is refused rather than made without this event. It is not stored. */
  readonly closed: boolean;
}

export interface OutboxEvent extends StoredEvent {
  readonly id: number;
  readonly attempts: number;
  /** Its runs that ended with their lane, where it is not known whose fault that was. */
  readonly doubts: number;
  readonly bytes: number;
}

/** What a row's other columns and its index entries take, rounded up. */
const ROW_BYTES = 256;

/** A row's size, as SQL. Neither database reads a large value in order to tell its length. */
export const EVENT_BYTES = `(octet_length(data) + ${ROW_BYTES})`;

/** What `EVENT_BYTES` will be. */
export function eventBytes({ data }: NewEvent): number {
  return Buffer.byteLength(data) + ROW_BYTES;
}

/** Those of an OutboxEvent. */
export const EVENT_COLUMNS = `id, plugin, hook, event_id, data, attempts, doubts, ${EVENT_BYTES} AS bytes`;

/** How many events to take at once: as many as begin within `bytes`, up to `events`. */
export interface Portion {
  readonly events: number;
  readonly bytes: number;
}

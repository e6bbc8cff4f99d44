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
}

export interface OutboxEvent extends StoredEvent {
  readonly id: number;
  readonly attempts: number;
}

/** Those of an OutboxEvent. */
export const EVENT_COLUMNS = 'id, plugin, hook, event_id, data, attempts';

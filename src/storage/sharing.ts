// What nodes need of a database that several of them share. All times are on its clock.
import type { Sql } from './database.js';
import type { OutboxEvent, Portion } from './outbox-row.js';

export interface Sharing {
  readonly changes: Changes;
  readonly plugins: PluginRows;
  /** For the process with this `id`. */
  nodes(id: string): NodeRows;
  /** For one `owner`, whose claims end `leaseMs` after they were last renewed. */
  leases(owner: string, leaseMs: number): EventLeases;
}

/** Tells every node that something stored has changed, but not what. */
export interface Changes {
  announce(): Promise<void>;
  /** Also calls `heard` whenever it may have missed one. Resolves when `signal` has ended it. */
  listen(heard: () => void, signal: AbortSignal): Promise<void>;
}

/** What is stored of one plugin, in brief. */
export interface PluginSummary {
  readonly name: string;
  readonly enabled: number;
  readonly reload_order: string;
  readonly reset_order: string;
  readonly restart_order: string;
  readonly folder: string;
  readonly pointer: string;
  readonly removed: number;
  /** Changes with each round of `http.purge`. */
  readonly purges: number;
  /** Changes with the plugin's decisions and its stored description. */
  readonly digest: string;
}

/** `modula_plugins`, as nodes follow each other through it. */
export interface PluginRows {
  /** Sorted by name. */
  summaries(): Promise<PluginSummary[]>;
  markLoaded(plugin: string, folder: string): Promise<void>;
  /** Resolves to the new value of `purges`. */
  countPurge(plugin: string): Promise<number>;
  loadedWithin(plugin: string, ms: number): Promise<boolean>;
}

/** `modula_nodes`, as one process uses it. A node is live while it has a row. */
export interface NodeRows {
  write(report: string): Promise<void>;
  /** False when this node has no row. */
  touch(): Promise<boolean>;
  /** Removes the nodes that have been silent for `silenceMs`, and tells whether there were any. */
  sweep(silenceMs: number): Promise<boolean>;
  remove(): Promise<void>;
  /** The other nodes' reports. Inside a transaction, pass it. */
  others(sql?: Sql): Promise<string[]>;
  /** The other nodes that have written or touched their row in the last `ms`. */
  heardWithin(ms: number): Promise<{ id: string; report: string }[]>;
}

export interface Claim {
  readonly plugin: string;
  readonly portion: Portion;
  /** Whether to take events whose lease has run out. */
  readonly takeOver: boolean;
  /** Events that the owner is still delivering, and so must not take over from itself. */
  readonly leased: Iterable<number>;
}

/** How an event that was not delivered is left. Without an `error`, it keeps the one it had. */
export interface Release {
  readonly state: string;
  readonly dueAt: number;
  readonly attempts: number;
  readonly doubts: number;
  readonly error: string | undefined;
}

/**
 * Claims on `modula_outbox`. A claimed event stays `waiting` with its `due_at` kept ahead, so it
 * falls due again when its node dies.
 */
export interface EventLeases {
  /** The oldest that are due, in no order. */
  claim(claim: Claim): Promise<OutboxEvent[]>;
  renew(ids: Iterable<number>): Promise<void>;
  remove(ids: Iterable<number>): Promise<void>;
  /** Does nothing if another owner has taken the event over. */
  release(id: number, release: Release): Promise<void>;
  /** Given the working hooks of each plugin, the plugins that have events that are due, or held for one. */
  withWork(hooks: Readonly<Record<string, readonly string[]>>): Promise<string[]>;
}

// What a plugin declares at module scope.

export const METHODS = ['GET', 'POST', 'PUT', 'DELETE', 'PATCH'] as const;
export const WRITE_ACTIONS = ['create', 'update', 'delete', 'publish', 'archive'] as const;

export type WriteAction = (typeof WRITE_ACTIONS)[number];
export type HookEvent = `${'before' | 'after'}_${WriteAction | 'read'}`;

export const HOOK_EVENTS: readonly HookEvent[] = [...WRITE_ACTIONS, 'read' as const].flatMap(
  (action) => [`before_${action}`, `after_${action}`] as const,
);

export interface Described {
  /** The author's words. They are shown, and never part of what is approved. */
  readonly description?: string;
}

export interface RouteSpec extends Described {
  /** `GET /items/{id}` */
  readonly key: string;
  readonly method: string;
  readonly path: string;
  readonly public: boolean;
  /** Of a public GET route: for how many seconds one answer serves every visitor. */
  readonly cache?: number;
}

export function isRead(event: HookEvent): boolean {
  return event === 'before_read' || event === 'after_read';
}

/** Whether its hooks run after the commit, from the outbox. */
export function isDeferred(event: HookEvent): boolean {
  return event.startsWith('after_') && event !== 'after_read';
}

export interface HookSpec extends Described {
  /** `event:table:n`, for the nth handler of that event and table. Stored in the outbox. */
  readonly key: string;
  readonly event: HookEvent;
  /** A table name or `*`. */
  readonly table: string;
  readonly priority: number;
  /** The fields whose edits are kept. */
  readonly writes: readonly string[];
  readonly failClosed: boolean;
  readonly retries: number;
  /** Of a publish hook: it also fires for a row that is created as published. */
  readonly onCreate?: true | undefined;
}

export interface DomainSpec {
  readonly domain: string;
  readonly description: string;
}

export interface JobSpec extends Described {
  readonly name: string;
  /** A cron expression. */
  readonly schedule: string;
  readonly timezone: string;
}

export interface TaskSpec extends Described {
  readonly name: string;
  readonly retries: number;
}

/** It is stored, so a list that is added must be optional. */
export interface Registrations {
  readonly routes: RouteSpec[];
  readonly hooks: HookSpec[];
  readonly domains: DomainSpec[];
  readonly jobs: JobSpec[];
  tasks?: TaskSpec[];
}

/** A table or column that differs from its `db.define_table`. */
export interface SchemaDrift {
  /** The full name, `plugin_<name>_<table>`. */
  readonly table: string;
  /**
   * - `missing`, `extra`: a column that is only declared, or only stored
   * - `type`, `default`, `foreign_key`: the stored one is another
   * - `not_null`, `unique`: a declared rule that is not in force
   * - `extra_unique`: a unique rule that is in force and not declared
   */
  readonly kind:
    | 'missing'
    | 'extra'
    | 'type'
    | 'default'
    | 'foreign_key'
    | 'not_null'
    | 'unique'
    | 'extra_unique';
  /** Those of a unique rule are separated by commas. */
  readonly column: string;
  /** Writes that fit the declaration would fail. */
  readonly breaks?: boolean;
}

export const NO_REGISTRATIONS: Registrations = { routes: [], hooks: [], domains: [], jobs: [] };

// What a host says of a write, and which events follow from that.
import type { User } from '../protocol/calls.js';
import {
  WRITE_ACTIONS,
  type HookEvent,
  type HookSpec,
  type WriteAction,
} from '../protocol/registrations.js';
import type { Sql } from '../storage/database.js';

export interface Rows<Row> {
  /** The row as it will be. For a delete, as it is. */
  readonly row: Row;
  /** The row as it was: needed for update, publish and archive. */
  readonly previous?: Row;
}

export interface Target<Row> {
  readonly table: string;
  /**
   * `publish` and `archive` run the update hooks first. An `update` that moves `status` to
   * "published" or "archived" is one of those.
   */
  readonly action: WriteAction;
  /** Who is writing. Hooks get the `id`, `name` and `role` as `_user`. */
  readonly user?: User | null;
  /** The locale that the row is in. Hooks get it as `_locale`. */
  readonly locale?: string | null;
  /** Called after a hook has edited the row. Throw to refuse its edits, which fails that hook. */
  readonly check?: (row: Row) => unknown;
}

/** One write to one row of content. */
export type Change<Row> = Target<Row> & Rows<Row>;

/** A Change whose rows are read inside the transaction, so that no other write comes between. */
export type PreparedChange<Row> = Target<Row> & {
  readonly prepare: (tx: Sql) => Promise<Rows<Row>>;
};

/** One round of hooks. With `onCreate`, only those that have that option take part. */
export interface Round {
  readonly action: WriteAction;
  readonly onCreate?: true;
}

const UPDATES: readonly WriteAction[] = ['update', 'publish', 'archive'];

/** Every round that a write with each action may have. */
export const POSSIBLE_ROUNDS = byAction((action): readonly Round[] => {
  if (action === 'create') return [{ action }, { action: 'publish', onCreate: true }];
  return (UPDATES.includes(action) ? UPDATES : [action]).map((one) => ({ action: one }));
});

/** The events of those rounds. */
export const POSSIBLE_EVENTS = byAction((action): readonly HookEvent[] =>
  POSSIBLE_ROUNDS[action].flatMap((round) => [
    `before_${round.action}` as const,
    `after_${round.action}` as const,
  ]),
);

/** The rounds that a write has, in order. */
export function roundsOf(
  action: WriteAction,
  { row, previous }: Rows<{ status?: unknown }>,
): readonly Round[] {
  if (!isRow(row)) throw new TypeError('row must be an object');
  if (action === 'create' && row.status === 'published') return POSSIBLE_ROUNDS.create;
  if (!UPDATES.includes(action)) return [{ action }];
  if (!previous) throw new TypeError(`the action "${action}" needs previous, the row as it was`);
  const moved = row.status !== previous.status;
  const update = { action: 'update' } as const;
  if (action !== 'update') return [update, { action }];
  if (moved && row.status === 'published') return [update, { action: 'publish' }];
  if (moved && row.status === 'archived') return [update, { action: 'archive' }];
  return [update];
}

export function takingPart<Hook extends { spec: Pick<HookSpec, 'onCreate'> }>(
  hooks: readonly Hook[],
  { onCreate }: Pick<Round, 'onCreate'>,
): readonly Hook[] {
  return onCreate ? hooks.filter(({ spec }) => spec.onCreate) : hooks;
}

/** A mistake here would skip hooks in silence. */
export function checkTarget({ table, action }: { table: unknown; action: WriteAction }): void {
  if (typeof table !== 'string' || table === '')
    throw new TypeError('table must be the name of a table');
  if (!WRITE_ACTIONS.includes(action))
    throw new TypeError(`action must be one of ${WRITE_ACTIONS.join(', ')}, got ${String(action)}`);
}

export function isRow(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function byAction<T>(make: (action: WriteAction) => T): Record<WriteAction, T> {
  const entries = WRITE_ACTIONS.map((action) => [action, make(action)]);
  return Object.fromEntries(entries) as Record<WriteAction, T>;
}

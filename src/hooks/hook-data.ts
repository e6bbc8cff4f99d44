import type { Failure, User } from '../protocol/calls.js';
import type { HookEvent } from '../protocol/registrations.js';
import type { Cause } from './causes.js';
import type { Rows, Target } from './change.js';
import type { HookRan } from './hook-index.js';
import type { HostTables } from './host-tables.js';
import { pathOf } from './slug-path.js';

/** A write, as far as it concerns what hooks are shown. */
export type Written = Pick<Target<never>, 'table' | 'user' | 'locale'> & {
  readonly cause?: Cause | undefined;
};

/**
 * The argument of a write's hooks. Each of our own fields is always set, if only
 * to undefined, so that no field of a row can pose as one. `writes` are the fields that the hook may change.
 */
export function writeData(
  tables: HostTables,
  { table, user, locale, cause }: Written,
  { row, previous }: Rows<object>,
  event?: HookEvent,
  writes: readonly string[] = [],
): object {
  const ownPath =
    writes.includes('path') ||
    tables.lists(table, 'path') ||
    'path' in row ||
    'path' in (previous ?? {});
  const shown = (one: object): object =>
    ownPath ? tables.shown(table, one) : withPath(tables.shown(table, one));
  const own: object = {
    _table: table,
    _previous: previous && shown(previous),
    _user: shownUser(cause ? pluginUser(cause.plugin) : user),
    _locale: locale ?? undefined,
    _depth: cause?.depth,
    _event: event,
    _event_id: undefined,
  };
  // V8 takes ten times as long over a literal that begins with a spread and then grows.
  return { _table: table, ...shown(row), ...own };
}

function withPath(row: { readonly slug?: unknown }): object {
  const { slug } = row;
  return typeof slug === 'string' && slug !== '' ? { path: pathOf(slug), ...row } : row;
}

/** Who a write through `content` is from. */
export function pluginUser(plugin: string): User {
  return { id: `plugin:${plugin}`, name: plugin, role: 'plugin' };
}

/** A host may hand over its whole record of the user. */
export function shownUser(user: User | null | undefined): User | undefined {
  return user ? { id: String(user.id), name: user.name, role: user.role } : undefined;
}

/** A handler's argument as JSON. A host's rows may hold BigInts. */
export function encodeHookData(data: object): string {
  try {
    return JSON.stringify(data);
  } catch {
    return JSON.stringify(data, (_, value: unknown) =>
      typeof value === 'bigint' ? jsonNumber(value) : value,
    );
  }
}

/** A number if it fits, else text. */
export function jsonNumber(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

export function hookStatus(failure: Failure | undefined): HookRan['status'] {
  if (!failure) return 'ok';
  if (failure.kind === 'refused') return 'rejected';
  return failure.kind === 'timeout' ? 'timeout' : 'error';
}

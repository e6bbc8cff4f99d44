// What a plan means, for the CLI and the web console alike.
import type { Plan } from '../../admin/version-wire.js';
import type { PermissionRef, ReviewedPermission } from '../../admin/wire.js';

type Drift = Plan['schema_drift'][number];

const DRIFT: Readonly<Record<string, string>> = {
  missing: 'is needed by this version, but cannot be added',
  extra: 'is stored, but this version does not use it',
  type: 'is stored as another type than this version expects',
  default: 'keeps another default than this version declares',
  foreign_key: 'does not refer to other rows in the way that this version declares',
  not_null: 'is required by this version, but may be empty in what is stored',
  unique: 'must be unique in this version, but stored rows repeat a value',
  extra_unique: 'stays unique, although this version does not ask for that',
};

export function driftInWords(plugin: string, drift: Drift): string {
  const { column, kind, breaks } = drift;
  const name = shortTable(plugin, drift.table);
  const words = DRIFT[kind] ?? `is not stored as this version declares it (${kind})`;
  return `${name}: ${column} ${words}.${breaks ? ' Saving to this table would fail.' : ''}`;
}

/** As `modula plugin data` names it. The API gives some tables as `plugin_<name>_<table>`. */
export function shortTable(plugin: string, table: string): string {
  const prefix = `plugin_${plugin}_`;
  return table.startsWith(prefix) ? table.slice(prefix.length) : table;
}

/** How a permission of the plan compares with what the plugin has now. */
export function standingOf(
  { kind, item, state }: ReviewedPermission,
  { changes, replaces, pending_now: pending }: Plan,
): 'new' | 'changed' | 'same' | 'revoked' | 'pending' {
  if (state === 'revoked' || state === 'pending') return state;
  const isIn = (list: readonly PermissionRef[] = []): boolean =>
    list.some((one) => one.kind === kind && one.item === item);
  if (!replaces || isIn(changes?.permissions.added) || isIn(pending)) return 'new';
  return isIn(changes?.permissions.changed) ? 'changed' : 'same';
}

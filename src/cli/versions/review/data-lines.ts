// What a plan would do to a plugin's data, in the words of someone who has not read its code.
import type { DataLoss, Plan } from '../../../admin/version-wire.js';
import { count, shortTime, table } from '../../output.js';
import { shortTable } from '../command-line.js';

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

export function dataChanges(plan: Plan): string[] {
  const { plugin, migrations } = plan;
  const numbers = `${count(migrations.length, 'migration')} (number ${migrations.join(', ')})`;
  return [
    plan.inherits_data &&
      `An earlier plugin named ${plugin} left data behind. This one will be able to read and change all of it.`,
    migrations.length > 0 &&
      `Runs ${numbers}, which may rewrite or delete what is stored. A copy of the data is kept for a rollback. Calls to the plugin wait meanwhile.`,
    ...plan.schema_changes,
  ].filter((line) => line !== false);
}

export function driftInWords(plugin: string, drift: Drift): string {
  const { column, kind, breaks } = drift;
  const name = shortTable(plugin, drift.table);
  const words = DRIFT[kind] ?? `is not stored as this version declares it (${kind})`;
  return `${name}: ${column} ${words}.${breaks ? ' Saving to this table would fail.' : ''}`;
}

export function lossInWords({ copied_at: at }: DataLoss): string {
  return `This version is older than a migration that the data has had. To run it, the data must be put back as it was at ${shortTime(at)} UTC. All that the plugin has added or changed since then is lost.`;
}

export async function lossTable({ tables }: DataLoss): Promise<string[]> {
  const rows = tables.map(({ name, now, then }) => [
    `  ${name}`,
    now ?? 'no table',
    then ?? 'no table',
  ]);
  return rows.length === 0 ? [] : table([['  TABLE', 'ROWS NOW', 'AFTERWARDS'], ...rows]);
}

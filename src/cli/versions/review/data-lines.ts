// What a plan would do to a plugin's data, in the words of someone who has not read its code.
import type { DataLoss, Plan } from '../../../admin/version-wire.js';
import { count, shortTime, table } from '../../output.js';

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

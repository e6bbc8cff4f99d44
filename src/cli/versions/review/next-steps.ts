import type { Plan } from '../../../admin/version-wire.js';
import { bullets } from '../../output.js';
import { shortChecksum, type NextCommand } from '../command-line.js';

export type Verb = 'activate' | 'rollback';

/** Why the plan cannot be carried out, or no lines if it can. They make sense without the review. */
export async function obstacleLines(plan: Plan, restoreData: boolean): Promise<string[]> {
  const reasons = [
    ...plan.obstacles,
    ...(plan.data_loss && !restoreData ? ['data would be lost, which needs --restore-data'] : []),
  ];
  if (reasons.length === 0) return [];
  return [`${plan.plugin} ${plan.version} cannot be activated yet:`, ...(await bullets(reasons))];
}

/** Where things stand while the plan is not carried out, and the commands that go on from there. */
export function nextSteps(plan: Plan, verb: Verb, next: NextCommand): string[] {
  const { plugin, version, replaces, missing_settings: missing, data_loss: loss } = plan;
  const serving = replaces?.state === 'running' ? `, and ${replaces.version} goes on serving` : '';
  // By checksum, since two stored versions may have one number.
  const which = verb === 'rollback' ? [shortChecksum(plan.checksum)] : [];
  const proceed = next(verb, plugin, ...which, ...(loss ? ['--restore-data'] : []));
  const stands = verb === 'activate' ? [`${plugin} ${version} stays staged${serving}.`] : [];

  if (missing.length > 0)
    return [
      ...stands,
      `First: ${next('settings', plugin, ...missing.map(({ name }) => `${name}=VALUE`))}`,
      '  To type a secret unseen, write --stdin NAME in place of NAME=VALUE.',
      `Then: ${proceed}`,
    ];
  if (plan.obstacles.length > 0) return stands;
  if (!loss) return [...stands, `To go ahead: ${proceed}`];
  const saves = loss.tables
    .filter(({ now }) => now !== null && now > 0)
    .map(({ name }) => next('data', 'export', plugin, name, '-o', `${plugin}-${name}.jsonl`));
  return [
    ...stands,
    ...(saves.length > 0 ? ['To save the present data first:'] : []),
    ...saves.map((line) => `  ${line}`),
    `To go ahead and lose it: ${proceed}`,
  ];
}

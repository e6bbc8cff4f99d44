import type { Plan } from '../../../admin/version-wire.js';
import { shortChecksum, type NextCommand } from '../command-line.js';

export type Verb = 'activate' | 'rollback';

export function isBlocked(plan: Plan, restoreData: boolean): boolean {
  const isLossy = plan.data_loss !== null && !restoreData;
  return plan.obstacles.length > 0 || plan.missing_settings.length > 0 || isLossy;
}

/** Where things stand while the plan is not carried out, and the commands that go on from there. */
export function nextSteps(plan: Plan, verb: Verb, next: NextCommand): string[] {
  const { plugin, version, replaces, missing_settings: missing, data_loss: loss } = plan;
  const serving = replaces?.state === 'running' ? `, and ${replaces.version} goes on serving` : '';
  // By checksum, since two stored versions may have one number.
  const which = verb === 'rollback' ? [shortChecksum(plan.checksum)] : [];
  const proceed = next(verb, plugin, ...which, ...(loss ? ['--restore-data'] : []));
  const stands = verb === 'activate' ? [`${plugin} ${version} stays staged${serving}.`] : [];

  if (missing.length > 0) {
    const give = next('settings', plugin, ...missing.flatMap(({ name }) => ['--stdin', name]));
    return [...stands, `To be asked for its settings: ${give}`, `Then: ${proceed}`];
  }
  if (plan.obstacles.length > 0) return [...stands, `Once that is put right: ${proceed}`];
  if (!loss) return [...stands, `To go ahead: ${proceed}`];
  return [
    ...stands,
    `To save the present data first, see: ${next('data', 'export', '--help')}`,
    `To go ahead and lose it: ${proceed}`,
  ];
}

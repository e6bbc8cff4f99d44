// The steps that install, upgrade, activate and rollback share once they have a plan.
import type { Command } from 'commander';
import type { ActivateResult, Plan } from '../../admin/version-wire.js';
import type { VersionClient } from '../../console/client/version-client.js';
import { optionsOf } from '../command.js';
import { count, report, show, warn } from '../output.js';
import { confirm } from '../prompt.js';
import { nextCommandAfter, type NextCommand } from './command-line.js';
import { explainSilence } from './connect.js';
import { isBlocked, nextSteps, type Verb } from './review/next-steps.js';
import { planLines } from './review/plan-lines.js';

interface Options {
  readonly yes?: boolean;
  readonly stage?: boolean;
  readonly diff?: boolean;
  readonly restoreData?: boolean;
}

export function withReviewOptions(command: Command): Command {
  return command
    .option('--diff', 'show all the code of a first install, and not only its files')
    .option('-y, --yes', 'do not ask');
}

/** Shows the plan, asks, and switches. With `--json` it prints the result, or else the plan. */
export async function offer(
  plan: Plan,
  verb: Verb,
  client: VersionClient,
  command: Command,
): Promise<void> {
  const options = optionsOf<Options>(command);
  const { json, yes, stage, diff = false, restoreData = false } = options;
  const next = nextCommandAfter(command);
  if (plan.unchanged) return report(options, plan, () => alreadyActive(plan, next));

  if (!(json && (yes || stage)))
    show(stage ? process.stdout : process.stderr, await planLines(plan, diff));
  const steps = nextSteps(plan, verb, next);
  if (stage) return report(options, plan, () => steps);
  if (isBlocked(plan, restoreData)) {
    await report(options, plan, () => []);
    throw new Error([refusal(plan), ...steps].join('\n'));
  }
  const agreed = await confirm(question(plan, verb), yes).catch((cause: Error) => {
    throw new Error([cause.message, ...steps].join('\n'), { cause });
  });
  if (!agreed) return report(options, plan, () => ['Nothing was changed.', ...steps]);

  if (plan.migrations.length > 0 && !json)
    warn('Migrating the data. This can take minutes, and goes on even if you stop this command.');
  const result = await client[verb](plan.plugin, {
    version: plan.checksum,
    digest: plan.digest,
    restore_data: restoreData && plan.data_loss !== null,
  }).catch(explainSilence(next('versions', plan.plugin)));
  await report(options, result, () => outcome(result, next));
}

function alreadyActive({ plugin, version, replaces }: Plan, next: NextCommand): string[] {
  const state = replaces?.state;
  return [
    `${plugin} ${version} is already active with these very files, so there is nothing to do.`,
    ...(state === 'stopped' ? [`It is disabled. To start it: ${next('enable', plugin)}`] : []),
    ...(state === 'failed' ? [`It failed to load. To see why: ${next('info', plugin)}`] : []),
  ];
}

/** Whole in itself, since `--json --yes` shows no review. */
function refusal({ plugin, version, obstacles, missing_settings: missing }: Plan): string {
  const reasons = [...obstacles];
  if (reasons.length === 0)
    reasons.push(
      missing.length > 0
        ? `it needs a value for ${missing.map(({ name }) => name).join(', ')}`
        : 'data would be lost, so it needs --restore-data',
    );
  return `${plugin} ${version} was not activated: ${reasons.join('; ')}`;
}

function question({ plugin, version, data_loss: loss, replaces }: Plan, verb: Verb): string {
  const losing = loss ? ', and lose that data' : '';
  if (verb === 'rollback') return `Roll ${plugin} back to ${version}${losing}?`;
  return `Approve and ${replaces ? 'switch to' : 'start'} ${plugin} ${version}${losing}?`;
}

function outcome(result: ActivateResult, next: NextCommand): string[] {
  const { plugin, version, migrations, pending_approvals: pending } = result;
  return [
    `${plugin} ${version} is active.`,
    migrations.length > 0 && `Ran ${count(migrations.length, 'migration')}.`,
    result.restored_data && 'Its earlier data was put back.',
    pending > 0 && `It asks for ${count(pending, 'more permission')}: ${next('review', plugin)}`,
  ].filter((line) => line !== false);
}

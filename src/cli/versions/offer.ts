// The steps that install, upgrade, activate and rollback share once they have a plan.
import type { Command } from 'commander';
import type { ActivateResult, Plan } from '../../admin/version-wire.js';
import type { VersionClient } from '../../console/client/version-client.js';
import { optionsOf, type CommonOptions } from '../command.js';
import { connect } from '../connection.js';
import { count, printJson, report, show, warn } from '../output.js';
import { confirm } from '../prompt.js';
import { nextCommandAfter, type NextCommand } from './command-line.js';
import { explainSilence } from './connect.js';
import { nextSteps, obstacleLines, type Verb } from './review/next-steps.js';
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
  if (plan.unchanged) return report(options, plan, () => alreadyActive(plan, options, next));

  if (!(json && (yes || stage)))
    show(stage ? process.stdout : process.stderr, await planLines(plan, diff));
  const steps = nextSteps(plan, verb, next);
  const obstacles = await obstacleLines(plan, restoreData);
  if (stage) return report(options, plan, () => [...obstacles, ...steps]);
  if (obstacles.length > 0) {
    if (json) printJson(plan);
    throw new Error([...obstacles, ...steps].join('\n'));
  }
  const agreed = await confirm(question(plan, verb), yes).catch((cause: Error) => {
    throw new Error([cause.message, ...steps].join('\n'), { cause });
  });
  if (!agreed) return report(options, plan, () => ['Nothing was changed.', ...steps]);

  if (plan.migrations.length > 0 && !json)
    warn('Migrating the data. This can take minutes, and stopping here will not stop it.');
  const result = await client[verb](plan.plugin, {
    version: plan.checksum,
    digest: plan.digest,
    restore_data: restoreData && plan.data_loss !== null,
  }).catch(explainSilence(next('versions', plan.plugin)));
  await report(options, result, () => outcome(result, next));
}

/** A reload may have brought these files in, and a reload approves nothing. */
async function alreadyActive(
  { plugin, version }: Plan,
  options: CommonOptions,
  next: NextCommand,
): Promise<string[]> {
  const { pending_approvals: pending } = await (await connect(options)).info(plugin);
  return [
    `${plugin} ${version} is already active with these very files, so there is nothing to do.`,
    ...(pending > 0 ? [`${pending} to approve: ${next('review', plugin)}`] : []),
  ];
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

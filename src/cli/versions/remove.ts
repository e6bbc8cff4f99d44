import type { Command } from 'commander';
import type { Removal } from '../../admin/version-wire.js';
import { shortTable } from '../../console/client/plan-words.js';
import { adminCommand, optionsOf } from '../command.js';
import { count, report, warn } from '../output.js';
import { confirm } from '../prompt.js';
import { nextCommandAfter, type NextCommand } from './command-line.js';
import { connectPatiently, explainSilence } from './connect.js';

export function removeCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'remove <name>',
    'stop a plugin and delete its versions, approvals and settings; its data stays',
    'modula plugin remove forms',
    'modula plugin remove forms --drop-data --yes',
  )
    .option('--drop-data', 'delete its data too')
    .option('-y, --yes', 'do not ask')
    .action(async (name: string, _options: unknown, command: Command) => {
      const options = optionsOf<{ dropData?: boolean; yes?: boolean }>(command);
      const { dropData = false } = options;
      const next = nextCommandAfter(command);
      const client = await connectPatiently(options);
      const plan = await client.removalPlan(name);
      if (!(options.json && options.yes)) warn(...planLines(plan, dropData), '');
      const question = `Remove ${plan.plugin}${dropData ? ', and delete its data for good' : ''}?`;
      if (!(await confirm(question, options.yes)))
        return report(options, { ok: true, removed: false, ...plan }, () => [
          'Nothing was changed.',
        ]);
      const result = await client
        .remove(name, { drop_data: dropData })
        .catch(explainSilence(next('list')));
      await report(options, { ok: true, removed: true, ...result }, () => outcome(result, next));
    });
}

function planLines({ plugin, versions, events, tables }: Removal, dropData: boolean): string[] {
  const names = tables.map((table) => shortTable(plugin, table)).join(', ');
  const data = `its data${names && ` (tables: ${names})`}`;
  const deleted = [
    versions > 0 && count(versions, 'stored version'),
    'its approvals and stored settings',
    events > 0 && `${count(events, 'event')} that it has not yet handled`,
    dropData && `all ${data}`,
  ].filter((item) => item !== false);
  return [
    `Removing ${plugin} stops its routes, hooks and jobs, and deletes:`,
    ...deleted.map((item) => `  - ${item}`),
    ...(dropData ? [] : [`It keeps ${data}.`]),
  ];
}

function outcome({ plugin, dropped_data: dropped, folder }: Removal, next: NextCommand): string[] {
  const drop = next('cleanup', '--drop', '--plugin', plugin);
  return [
    dropped ? `Removed ${plugin} and its data.` : `Removed ${plugin}. Its data is kept.`,
    ...(folder === null
      ? []
      : [`Its folder, ${folder}, is still on the server. It is not loaded, and can be deleted.`]),
    ...(dropped ? [] : [`To delete the data: ${drop}`]),
  ];
}

import type { Command } from 'commander';
import type { CleanupPlan } from '../../admin/wire.js';
import { adminCommand, optionsOf, repeatable } from '../command.js';
import { connect } from '../connection.js';
import { count, report, table, warn } from '../output.js';
import { confirm } from '../prompt.js';

export function cleanupCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'cleanup',
    'show the data that removed plugins left behind, or drop it',
    'modula plugin cleanup',
    'modula plugin cleanup --drop --plugin old_forms',
  )
    .option('--drop', 'drop it; shows it and asks first')
    .option('--plugin <name>', 'only that of this plugin', repeatable)
    .option('-y, --yes', 'do not ask')
    .action(async (_options: unknown, command: Command) => {
      const options = optionsOf<{ drop?: boolean; plugin?: string[]; yes?: boolean }>(command);
      const client = await connect(options);
      const plan = await client.cleanupPlan();
      if (plan.blocked !== undefined)
        throw new Error(`cannot tell what is left over: ${plan.blocked}`);
      const all = plan.orphaned_plugins.map(({ plugin }) => plugin);
      const plugins = [...new Set(options.plugin ?? all)];
      const stranger = plugins.find((name) => !all.includes(name));
      if (stranger !== undefined)
        throw new Error(`no removed plugin named "${stranger}" has left data`);
      if (plugins.length === 0)
        return report(options, plan, () => ['No removed plugin has left data.']);

      const lines = await planLines(plan, plugins);
      if (!options.drop)
        return report(options, plan, () => [
          ...lines,
          '',
          'This was a dry run. To delete it, add --drop.',
        ]);
      warn(...lines, '');
      const question = `Delete all data of ${count(plugins.length, 'plugin')} for good?`;
      if (!(await confirm(question, options.yes)))
        return report(options, plan, () => ['Nothing was changed.']);
      const result = await client.cleanup({ confirm: true, plugins });
      await report(options, result, () =>
        result.dropped_plugins.map((name) => `Dropped the data of plugin "${name}".`),
      );
      if (result.skipped.length > 0)
        throw new Error(`kept, as no longer left over: ${result.skipped.join(', ')}`);
    });
}

function planLines(
  { orphaned_plugins: orphans }: CleanupPlan,
  chosen: string[],
): Promise<string[]> {
  const rows = orphans
    .filter(({ plugin }) => chosen.includes(plugin))
    .map(({ plugin, tables }) => [plugin, tables.join(', ') || '(none; it may hold kv entries)']);
  return table([['PLUGIN', 'TABLES'], ...rows]);
}

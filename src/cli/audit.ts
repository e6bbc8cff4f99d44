import type { Command } from 'commander';
import type { AuditEntry } from '../admin/wire.js';
import { adminCommand, optionsOf, positiveInteger } from './command.js';
import { connect } from './connection.js';
import { report, shortTime, table } from './output.js';

export function auditCommand(program: Command): void {
  adminCommand(
    program,
    'audit',
    'show who did what, and which breakers tripped, newest first',
    'modula audit --plugin bookmarks',
  )
    .option('--plugin <name>', 'only entries about this plugin')
    .option('-n, --limit <entries>', 'how many, up to 1000', positiveInteger, 50)
    .option('--before <id>', 'only entries older than this one', positiveInteger)
    .action(async (_options: unknown, command: Command) => {
      const options = optionsOf<{ plugin?: string; limit: number; before?: number }>(command);
      const { plugin, limit, before } = options;
      const page = await (await connect(options)).audit({ plugin, limit, before });
      await report(options, page, async () => {
        if (page.entries.length === 0) return ['No entries.'];
        const heading = ['TIME (UTC)', 'ACTOR', 'ACTION', 'PLUGIN', 'DETAIL'];
        const lines = await table([heading, ...page.entries.map(row)]);
        return page.next === null
          ? lines
          : [...lines, '', `For older entries add --before ${page.next}`];
      });
    });
}

function row({ at, actor, action, plugin, detail, error }: AuditEntry): string[] {
  const outcome = error === undefined ? detail : `FAILED: ${error}${detail && ` (${detail})`}`;
  return [shortTime(at), actor, action, plugin ?? '-', outcome];
}

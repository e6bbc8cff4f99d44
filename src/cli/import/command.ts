import type { Command } from 'commander';
import { adminCommand, optionsOf, repeatable } from '../command.js';
import type { ImportFlags } from './run.js';

export function modulacmsImportCommand(program: Command): void {
  adminCommand(
    program.command('import').description("bring over plugins' data from another system"),
    'modulacms',
    "bring plugins' tables and approvals from a ModulaCMS database into the running server; the source is only read",
    'modula import modulacms --from ../old-site/modula.db --dry-run',
    'modula import modulacms --from postgres://modula@localhost:5432/modulacms',
  )
    .requiredOption(
      '--from <source>',
      'its SQLite file or PostgreSQL URL; a password may also come from PGPASSWORD',
    )
    .option('--dry-run', 'check every row and approval, and store nothing')
    .option('--plugin <name>', 'import only this plugin', repeatable)
    .option(
      '--replace <plugin>',
      'delete the rows that this plugin has here, and import in their place',
      repeatable,
    )
    .option('--owner <table=plugin>', 'say whose table this is', repeatable)
    .option('--skip <table>', 'leave this table behind', repeatable)
    .option('--as-number <table.column>', 'text like 5.0 there was a number; or "all"', repeatable)
    .option('--as-text <table.column>', 'text like 5.0 there stays as it is; or "all"', repeatable)
    .option(
      '--drop-unfit <table.column>',
      'leave out the values that its type cannot hold; or "all"',
      repeatable,
    )
    .action(async (_options: unknown, command: Command) => {
      const { runImport } = await import('./run.js');
      await runImport(optionsOf<ImportFlags>(command));
    });
}

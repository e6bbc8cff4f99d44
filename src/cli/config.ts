import type { Command } from 'commander';
import { adminCommand, optionsOf } from './command.js';
import { refuseRemote } from './connection.js';
import { count, print, printJson, warn } from './output.js';

export function configCommand(program: Command): void {
  adminCommand(
    program.command('config').description('work with the config file'),
    'check',
    'check the config as the server would at its start',
    'modula config check --config site/modula.config.json --strict',
  )
    .option('--strict', 'exit 1 on warnings too')
    .action(async (_options: unknown, command: Command) => {
      const { config: file, overlay, json, strict } = optionsOf<{ strict?: boolean }>(command);
      const { loadConfig } = await import('../config/load.js');
      const { zeroNotes } = await import('../config/modulacms-zeros.js');
      // A note is about a value that may well be meant, so it does not fail --strict.
      let notes: readonly string[] = [];
      let warnings: readonly string[] = [];
      try {
        const parsed = loadConfig(file, overlay);
        const inFile = (line: string): string => `${file}: ${line}`;
        const database = await (await import('./database-check.js')).checkDatabase(parsed.config);
        notes = [...zeroNotes(parsed.config), ...database.notes].map(inFile);
        const settings = await (await import('./settings-check.js')).checkSettings(parsed.config);
        warnings = [...parsed.warnings, ...settings.warnings.map(inFile)];
        const errors = [
          ...[...parsed.pluginErrors.values()].flat(),
          ...settings.errors,
          ...database.errors,
        ];
        if (errors.length > 0) throw new Error(errors.map(inFile).join('\n'));
      } catch (error) {
        const errors = (error as Error).message.split('\n');
        if (json) printJson({ valid: false, errors, warnings, notes });
        else warn(...warnings.map((warning) => `warning: ${warning}`));
        throw error;
      }
      await refuseRemote(command);
      if (strict && warnings.length > 0) process.exitCode = 1;
      if (json) return printJson({ valid: true, errors: [], warnings, notes });
      warn(
        ...warnings.map((warning) => `warning: ${warning}`),
        ...notes.map((note) => `note: ${note}`),
      );
      print(
        `${file} is valid${warnings.length > 0 ? `, with ${count(warnings.length, 'warning')}` : ''}.`,
      );
    });
}

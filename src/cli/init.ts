import type { Command } from 'commander';
import { optionsOf } from './command.js';
import { print } from './output.js';

export function initCommand(program: Command): void {
  program
    .command('init')
    .description('make a config and a first plugin in this folder')
    .addHelpText(
      'after',
      '\nExample:\n  modula init\n  modula init --config site/modula.config.json',
    )
    .action(async (_options: unknown, command: Command) => {
      const { config } = optionsOf(command);
      const { createSite } = await import('../authoring/scaffold.js');
      const { created, kept, plugin } = createSite(config);
      const flag = config === 'modula.config.json' ? '' : ` --config ${config}`;
      print(
        ...created.map((path) => `Created ${path}`),
        ...kept.map((note) => `Kept ${note}`),
        '',
        'Next:',
        `  modula plugin test ${plugin}`,
        `  modula dev${flag}`,
      );
    });
}

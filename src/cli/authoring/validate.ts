import { join } from 'node:path';
import type { Command } from 'commander';
import type { Problem } from '../../authoring/validate.js';
import { authorConfig } from './config.js';
import { optionsOf } from '../command.js';
import { count, print, printJson, warn } from '../output.js';

export function pluginValidateCommand(plugin: Command): void {
  plugin
    .command('validate <path>')
    .description("check a plugin's syntax and manifest, and that it loads")
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  modula plugin validate plugins/bookmarks')
    .action(async (path: string, _options: unknown, command: Command) => {
      const { validatePlugin } = await import('../../authoring/validate.js');
      const { manifest, errors, warnings } = await validatePlugin(
        path,
        await authorConfig(command),
      );
      const valid = manifest !== undefined && errors.length === 0;
      if (!valid) process.exitCode = 1;
      if (optionsOf(command).json) {
        const [name, version] = [manifest?.name ?? null, manifest?.version ?? null];
        return printJson({ valid, name, version, errors, warnings });
      }
      warn(
        ...errors.flatMap((problem) => describe('ERROR', path, problem)),
        ...warnings.flatMap((problem) => describe('WARN', path, problem)),
      );
      if (valid) print(`plugin "${manifest.name}" v${manifest.version} is valid.`);
      else warn(`${path} is not valid: ${count(errors.length, 'error')}.`);
    });
}

function describe(level: string, path: string, { field, file, line, message }: Problem): string[] {
  const place = file === undefined ? '' : `${join(path, file)}${line ? `:${line}` : ''}: `;
  return `${level} [${field}] ${place}${message.replaceAll('\n', '\n  ')}`.split('\n');
}

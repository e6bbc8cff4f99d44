import type { Command } from 'commander';
import { authorConfig } from '../authoring/config.js';
import { optionsOf } from '../command.js';
import { count, report } from '../output.js';
import { quoted } from './command-line.js';

export function packCommand(plugin: Command): void {
  plugin
    .command('pack [path]')
    .description("make an archive of a plugin's folder, for modula plugin install")
    .option('-o, --output <file>', 'a .zip or .tgz; by default <name>-<version>.zip')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  modula plugin pack plugins/bookmarks')
    .action(async (path: string | undefined, _options: unknown, command: Command) => {
      const options = optionsOf<{ output?: string }>(command);
      const { packPlugin } = await import('../../authoring/pack.js');
      const packed = await packPlugin(path ?? '.', options.output, await authorConfig(command));
      const { name, version, file, files, checksum } = packed;
      await report(options, packed, () => [
        `Packed ${name} ${version} into ${file} (${count(files.length, 'file')}).`,
        `Checksum: ${checksum}`,
        `To install it: modula plugin install ${quoted(file)} --sha256 ${checksum}`,
      ]);
    });
}

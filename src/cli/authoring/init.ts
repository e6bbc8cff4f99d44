import { relative } from 'node:path';
import type { Command } from 'commander';
import type { PluginDetails } from '../../authoring/scaffold.js';
import { authorConfig } from './config.js';
import { print } from '../output.js';
import { ask } from '../prompt.js';

type Given = Omit<PluginDetails, 'name' | 'description'> & { readonly description?: string };

export function pluginInitCommand(plugin: Command): void {
  plugin
    .command('init <name>')
    .description('make a plugin with a route, a hook, tests and editor set-up')
    .option('--version <version>', "the plugin's version", '0.1.0')
    .option('--description <text>', 'what it does; asked for on a terminal, else required')
    .option('--author <name>', 'who wrote it')
    .option('--license <name>', 'its licence, such as MIT')
    .addHelpText('after', '\nExample:\n  modula plugin init notes --description "Keeps notes"')
    .action(async (name: string, given: Given, command: Command) => {
      const { checkNewPlugin, createPlugin } = await import('../../authoring/scaffold.js');
      const config = await authorConfig(command, true);
      const directory = relative('.', config.plugin_directory);
      checkNewPlugin(directory, name);
      const details =
        process.stdin.isTTY && process.stderr.isTTY && !given.description
          ? await askFor(given)
          : given;
      const folder = createPlugin(directory, { description: '', ...details, name });
      print(`Created ${folder}`, '', 'Next:', `  modula plugin test ${folder}`);
    });
}

async function askFor(given: Given): Promise<Given> {
  return {
    ...given,
    description: await ask('Description: '),
    author: given.author ?? (await ask('Author: ')),
    license: given.license ?? ((await ask('License [MIT]: ')) || 'MIT'),
  };
}

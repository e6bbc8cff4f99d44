import type { Command } from 'commander';
import { parseScreenPath } from '../console/terminal/screen-path.js';
import { optionsOf, serverCommand } from './command.js';
import { serverOf } from './connection.js';

export function tuiCommand(program: Command): void {
  serverCommand(
    program,
    'tui [plugin/screen]',
    'open the terminal console, or one screen of a plugin',
    'modula tui',
    'modula tui bookmarks/links',
  ).action(async (path: string | undefined, _options: unknown, command: Command) => {
    const screen = path === undefined ? undefined : parseScreenPath(path);
    if (!process.stdin.isTTY || !process.stdout.isTTY)
      throw new Error('the console needs a terminal; in a script, use "modula plugin"');
    const server = await serverOf(optionsOf(command));
    // React and ink read these as they load.
    Object.assign(process.env, { NODE_ENV: 'production', DEV: 'false' });
    const { runLocally } = await import('../console/terminal/local.js');
    await runLocally(server, screen);
  });
}

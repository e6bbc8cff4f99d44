import { resolve } from 'node:path';
import type { Command } from 'commander';
import { adminCommand, optionsOf } from './command.js';
import { localConfig } from './connection.js';
import { report, table } from './output.js';

export function backupCommand(program: Command): void {
  adminCommand(
    program,
    'backup <dir>',
    "copy the host's and every plugin's data to a new folder, even while serving",
    'modula backup backups/monday',
  ).action(async (dir: string, _options: unknown, command: Command) => {
    const config = await localConfig(command);
    const { backUp } = await import('../admin/backup.js');
    const { storageTarget } = await import('../storage/backends.js');
    const folder = resolve(dir);
    const made = await backUp(storageTarget(config), folder);
    await report(optionsOf(command), { folder, ...made }, async () => [
      ...(await table(
        made.files.map(({ path, bytes }) => [path, `${Math.ceil(bytes / 1024)} KiB`]),
      )),
      ...(made.complete
        ? [`Backed up to ${folder}. To restore it, see docs/administration.md.`]
        : []),
    ]);
    if (made.complete) return;
    const lines = made.missing.map(({ part, problem }) => `  ${part}: ${problem}`);
    throw new Error([`The backup in ${folder} is incomplete. It lacks:`, ...lines].join('\n'));
  });
}

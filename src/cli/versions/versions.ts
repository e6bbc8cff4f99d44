import type { Command } from 'commander';
import type { VersionInfo } from '../../admin/version-wire.js';
import { VersionClient } from '../../console/client/version-client.js';
import { adminCommand, optionsOf } from '../command.js';
import { connect } from '../connection.js';
import { report, shortTime, table } from '../output.js';
import { shortChecksum } from './command-line.js';

export function versionsCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'versions <name>',
    "list a plugin's staged, active and earlier versions",
    'modula plugin versions forms',
  ).action(async (name: string, _options: unknown, command: Command) => {
    const options = optionsOf(command);
    const listed = await new VersionClient(await connect(options)).versions(name);
    const head = ['VERSION', 'STATE', 'CHECKSUM', 'ACTIVATED (UTC)', 'FROM'];
    await report(options, listed, () =>
      listed.versions.length === 0
        ? [`No version of plugin "${name}" is stored.`]
        : table([head, ...listed.versions.map(row)]),
    );
  });
}

function row({ version, state, checksum, activated_at: at, origin }: VersionInfo): string[] {
  return [version, state, shortChecksum(checksum), at ? shortTime(at) : '-', origin];
}

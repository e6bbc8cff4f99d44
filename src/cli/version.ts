import { readFileSync } from 'node:fs';
import type { Command } from 'commander';

/**
 * `modula --version`. Commander takes a program's options from anywhere on the line, so it would
 * also take the `--version` of `plugin init`. This one counts only while no command is named.
 */
export function versionOption(program: Command, args: readonly string[]): void {
  const commands = program.commands.map((command) => command.name());
  if (args.some((arg) => commands.includes(arg))) return;
  const file = new URL('../../package.json', import.meta.url);
  const { version } = JSON.parse(readFileSync(file, 'utf8')) as { version: string };
  program.version(version, '-V, --version', 'print the version of modula-plugins');
}

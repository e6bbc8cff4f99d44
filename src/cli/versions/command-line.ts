import type { Command } from 'commander';
import { optionsOf } from '../command.js';

/** Spells a `modula plugin` command for the reader to run next. */
export type NextCommand = (...words: string[]) => string;

/** Its commands reach the same server as `command` did. A token is never repeated. */
export function nextCommandAfter(command: Command): NextCommand {
  const options = optionsOf(command);
  const same = (['config', 'overlay', 'url'] as const)
    .filter((key) => command.getOptionValueSourceWithGlobals(key) === 'cli')
    .flatMap((key) => [`--${key}`, options[key] ?? '']);
  return (...words) => ['modula', 'plugin', ...words, ...same].map(quoted).join(' ');
}

/** As one word of a shell, so that a plugin's text cannot add to a command that is pasted. */
export function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Enough of it to name a version in a command. */
export function shortChecksum(checksum: string): string {
  return checksum.slice(0, 12);
}

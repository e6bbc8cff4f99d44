// The programs, commands and flags of the CLI, as `--help` shows them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { printedBy, type Build } from '../build.js';

export async function commandNames(build: Build): Promise<string[]> {
  const { bin } = JSON.parse(readFileSync(join(build.root, 'package.json'), 'utf8')) as {
    bin: Record<string, string>;
  };
  return [...Object.keys(bin), ...(await namesBelow(build, []))];
}

async function namesBelow(build: Build, words: readonly string[]): Promise<string[]> {
  const help = await printedBy(build, [...words, '--help']);
  const command = ['modula', ...words].join(' ');
  const usage = help.slice(0, help.indexOf('\n'));
  const positions = (usage.match(/<.+?>|\[(?!options\]|command\]).+?\]/g) ?? []).map(
    (_, at) => `<argument ${at + 1}>`,
  );
  const own = [...positions, ...entries(help, 'Options').flatMap(spellings)];
  const below = await Promise.all(
    entries(help, 'Commands')
      .flatMap((entry) => /^\S+/.exec(entry)?.[0].split('|') ?? [])
      .filter((word) => word !== 'help')
      .map((word) => namesBelow(build, [...words, word])),
  );
  return [command, ...own.map((name) => `${command} ${name}`), ...below.flat()];
}

/** The entries under a heading, each on one line. */
function entries(help: string, heading: string): string[] {
  const section = new RegExp(`^${heading}:\\n((?: .*\\n)*)`, 'm').exec(help)?.[1] ?? '';
  return section
    .replace(/\n {3,}/g, ' ')
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
}

/** Each flag of an option, whether it takes a value, its choices, and the variable that sets it. */
function spellings(option: string): string[] {
  const [term = ''] = option.split('  ');
  const flags = term.match(/(?<!\S)--?[\w-]+/g) ?? [];
  const choices = /choices: ((?:"[^"]*"(?:, )?)+)/.exec(option)?.[1]?.match(/"[^"]*"/g) ?? [];
  const variable = /env: (\w+)/.exec(option)?.[1];
  return [
    ...flags.map((flag) => (/[<[]/.test(term) ? `${flag} <value>` : flag)),
    ...choices.map((choice) => `${flags.at(-1)} ${choice.slice(1, -1)}`),
    ...(variable ? [`$${variable}`] : []),
  ];
}

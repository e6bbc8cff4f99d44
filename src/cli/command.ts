// What every command shares. A command fails by throwing: `main` prints the message and exits 1.
import { InvalidArgumentError, Option, type Command } from 'commander';

export interface CommonOptions {
  readonly config: string;
  readonly overlay?: string;
  readonly verbose?: boolean;
  readonly json?: boolean;
  readonly url?: string;
  readonly token?: string;
}

/** As `serverCommand`, with `--json`. */
export function adminCommand(...given: Parameters<typeof serverCommand>): Command {
  return serverCommand(...given).option('--json', 'print JSON');
}

/** Adds a command with `--url`, `--token` and examples. `usage` is like `info <name>`. */
export function serverCommand(
  parent: Command,
  usage: string,
  description: string,
  ...examples: string[]
): Command {
  return parent
    .command(usage)
    .description(description)
    .addOption(new Option('--url <url>', "the server; by default the config's").env('MODULA_URL'))
    .addOption(
      new Option('--token <token>', 'by default .plugin-api-token beside the config').env(
        'MODULA_TOKEN',
      ),
    )
    .addHelpText('after', `\nExample:\n${examples.map((line) => `  ${line}`).join('\n')}`);
}

/** A command's own options with the global ones. */
export function optionsOf<Own = object>(command: Command): CommonOptions & Own {
  return command.optsWithGlobals<CommonOptions & Own>();
}

/** The parser of an option that may be repeated. */
export function repeatable(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** The parser of an option that is a count or an id. */
export function positiveInteger(value: string): number {
  if (/^[1-9]\d{0,14}$/.test(value)) return Number(value);
  throw new InvalidArgumentError('It must be a whole number above 0.');
}

import { open } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { Option, type Command } from 'commander';
import { MEDIA_TYPES, type DataFormat, type ImportResult } from '../../admin/data-wire.js';
import { AdminClientError } from '../../console/client/admin-client.js';
import { CONFLICT_RULES, DECIMAL_MARKS } from '../../protocol/plugin-data.js';
import { adminCommand, optionsOf } from '../command.js';
import { count, report } from '../output.js';
import { formatOf, formatOption } from './file-format.js';
import { exchange, NoAnswerError, tablePath } from './transport.js';

interface Options {
  readonly format?: DataFormat;
  readonly onConflict: string;
  readonly encoding?: string;
  readonly decimal?: string;
  readonly dryRun?: boolean;
}

export function importCommand(data: Command): void {
  adminCommand(
    data,
    'import <name> <table> <file>',
    'add the rows of a JSON Lines or CSV file, all or none; the file - is standard input',
    'modula plugin data import bookmarks links links.csv --dry-run',
    'modula plugin data import bookmarks links links.jsonl --on-conflict update',
  )
    .addOption(formatOption())
    .addOption(
      new Option('--on-conflict <rule>', 'what to do with a row whose id exists')
        .choices(CONFLICT_RULES)
        .default('fail'),
    )
    .option('--encoding <name>', 'such as windows-1250, for a file that is not Unicode')
    .addOption(
      new Option('--decimal <mark>', 'how to read a number like 1,234').choices(DECIMAL_MARKS),
    )
    .option('--dry-run', 'check every row, and store nothing')
    .action(async (name: string, table: string, file: string, _: unknown, command: Command) => {
      const options = optionsOf<Options>(command);
      const { format = formatOf(file), encoding, decimal } = options;
      const response = await exchange(options, {
        path: tablePath(name, table, 'import'),
        query: {
          format,
          encoding,
          decimal,
          on_conflict: options.onConflict,
          dry_run: options.dryRun,
        },
        upload: { type: MEDIA_TYPES[format], bytes: await bytesOf(file) },
      }).catch(explain);
      const result = (await json(response).catch(() => ({}))) as Partial<ImportResult>;
      if (result.notes === undefined) throw new Error('the answer is not an import; check the URL');
      await report(options, result, () => lines(result as ImportResult));
    });
}

async function bytesOf(file: string): Promise<Readable> {
  if (file === '-') return process.stdin;
  const handle = await open(file).catch((cause: NodeJS.ErrnoException) => {
    const why = cause.code === 'ENOENT' ? 'there is no such file' : cause.code;
    throw new Error(`cannot read ${file}: ${why}`, { cause });
  });
  return handle.createReadStream();
}

/** A broken connection or a proxy's error leaves open whether the commit happened. */
function explain(cause: Error): never {
  const isOpen =
    cause instanceof NoAnswerError || (cause instanceof AdminClientError && cause.status >= 500);
  const outcome = isOpen
    ? 'Either all of the file was imported or none; modula plugin data tables shows the counts.'
    : 'Nothing was imported.';
  throw new Error(`${cause.message}\n${outcome}`, { cause });
}

function lines({ table, inserted, updated, skipped, dry_run, notes }: ImportResult): string[] {
  const counts = `${count(inserted, 'row')} added, ${updated} updated, ${skipped} skipped`;
  return [
    dry_run
      ? `Dry run, with nothing stored. ${table} would have ${counts}.`
      : `${table}: ${counts}.`,
    ...notes.map((note) => `Note: ${note}`),
  ];
}

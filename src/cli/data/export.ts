import type { Command } from 'commander';
import { ROWS_HEADER, type DataFormat } from '../../admin/data-wire.js';
import { adminCommand, optionsOf } from '../command.js';
import { count, report } from '../output.js';
import { toFile, toStandardOutput } from './destination.js';
import { formatOf, formatOption } from './file-format.js';
import { exchange, tablePath } from './transport.js';

export function exportCommand(data: Command): void {
  adminCommand(
    data,
    'export <name> <table>',
    'write all the rows of a table, or of kv, as JSON Lines or CSV',
    'modula plugin data export bookmarks links --output links.csv',
    'modula plugin data export bookmarks kv > keys.jsonl',
  )
    .option('-o, --output <file>', 'it appears only once it is whole; by default standard output')
    .addOption(formatOption())
    .action(async (name: string, table: string, _options: unknown, command: Command) => {
      const options = optionsOf<{ output?: string; format?: DataFormat }>(command);
      const { output: file = '-', format = formatOf(file) } = options;
      const path = tablePath(name, table, 'export');
      const response = await exchange(options, { path, query: { format } });
      try {
        const rows = Number(response.headers[ROWS_HEADER]);
        if (Number.isNaN(rows)) throw new Error('the answer is not an export; check the URL');
        if (file === '-') return await toStandardOutput(response);
        await toFile(response, file);
        await report(options, { file, format, rows }, () => [
          `Exported ${count(rows, 'row')} to ${file}.`,
        ]);
      } finally {
        response.destroy();
      }
    });
}

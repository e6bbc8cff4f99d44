import type { Command } from 'commander';
import type { DataColumn, DataRows } from '../../admin/data-wire.js';
import { adminCommand, optionsOf } from '../command.js';
import { connect } from '../connection.js';
import { count, report, table } from '../output.js';
import { tablePath } from './transport.js';

const CELL_CHARACTERS = 40;

interface RowsOptions {
  readonly limit?: string;
  readonly offset: string;
  readonly orderBy?: string;
  readonly desc?: boolean;
  readonly search?: string;
}

export function rowsCommand(data: Command): void {
  adminCommand(
    data,
    'rows <name> <table>',
    'show a page of the rows of a table, or of kv',
    'modula plugin data rows bookmarks links --order-by created_at --desc',
    'modula plugin data rows bookmarks kv --search hits:',
  )
    .option('--limit <n>', 'how many rows, up to 200; by default 50')
    .option('--offset <n>', 'how many rows to pass over', '0')
    .option('--order-by <column>', 'by default, the order in which they were inserted')
    .option('--desc', 'last first')
    .option('--search <text>', 'only rows with this in a text, or with this number')
    .action(async (name: string, tableName: string, _options: unknown, command: Command) => {
      const options = optionsOf<RowsOptions>(command);
      const { limit, offset, search } = options;
      const client = await connect(options);
      const page = await client.get<DataRows>(tablePath(name, tableName, 'rows'), {
        limit,
        offset,
        search,
        order_by: options.orderBy,
        order: options.desc ? 'desc' : 'asc',
      });
      await report(options, page, () => lines(page));
    });
}

async function lines({ columns, rows, total, next }: DataRows): Promise<string[]> {
  const summary = `${rows.length} of ${count(total, 'row')}.`;
  if (rows.length === 0) return [summary];
  return [
    ...(await table([
      columns.map(({ name }) => name),
      ...rows.map((row) => columns.map((column) => shown(column, row[column.name]))),
    ])),
    next === null ? summary : `${summary} For more, pass --offset ${next}.`,
  ];
}

function shown({ type }: DataColumn, value: unknown): string {
  if (type === 'expiry' && typeof value === 'number') return new Date(value).toISOString();
  const isPlain = typeof value === 'string' && type !== 'any' && value !== '' && value !== 'null';
  const characters = [...(isPlain ? value : JSON.stringify(value))];
  if (characters.length <= CELL_CHARACTERS) return characters.join('');
  return `${characters.slice(0, CELL_CHARACTERS - 1).join('')}…`;
}

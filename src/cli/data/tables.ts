import type { Command } from 'commander';
import type { DataTables } from '../../admin/data-wire.js';
import { pluginPath } from '../../console/client/admin-client.js';
import { adminCommand, optionsOf } from '../command.js';
import { connect } from '../connection.js';
import { report, table } from '../output.js';

export function tablesCommand(data: Command): void {
  adminCommand(
    data,
    'tables <name>',
    "list a plugin's tables and its kv, with their sizes and columns",
    'modula plugin data tables bookmarks',
  ).action(async (name: string, _options: unknown, command: Command) => {
    const options = optionsOf(command);
    const found = await (await connect(options)).get<DataTables>(pluginPath(name, 'data'));
    await report(options, found, () =>
      table([
        ['TABLE', 'ROWS', 'COLUMNS'],
        ...found.tables.map(({ name, rows, columns }) => [
          name,
          rows,
          columns.map((column) => `${column.name}:${column.type}`).join(' '),
        ]),
      ]),
    );
  });
}

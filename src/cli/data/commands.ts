import type { Command } from 'commander';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { rowsCommand } from './rows.js';
import { tablesCommand } from './tables.js';

export function pluginDataCommands(plugin: Command): void {
  const data = plugin.command('data').description("look at, export and import a plugin's data");
  tablesCommand(data);
  rowsCommand(data);
  exportCommand(data);
  importCommand(data);
}

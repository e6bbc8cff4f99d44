import type { Command } from 'commander';
import { adminCommand, optionsOf } from '../command.js';
import { connect } from '../connection.js';
import { report, warn } from '../output.js';

const ACTIONS = [
  ['reload', 'reloaded', "load a plugin's files again, or those of a new plugin"],
  ['enable', 'enabled', 'start a plugin and close its breakers'],
  ['disable', 'disabled', 'stop a plugin, and keep it stopped across restarts'],
] as const;

export function actionCommands(plugin: Command): void {
  for (const [action, done, description] of ACTIONS) {
    adminCommand(
      plugin,
      `${action} <name>`,
      description,
      `modula plugin ${action} bookmarks`,
    ).action(async (name: string, _options: unknown, command: Command) => {
      const options = optionsOf(command);
      const client = await connect(options);
      const result = await client.act(name, action);
      await report(options, result, () => [`plugin "${result.plugin}" ${done} successfully.`]);
      if (options.json || result.state !== 'running') return;
      const { pending_approvals: pending } = await client.info(result.plugin);
      if (pending > 0) warn(`${pending} to approve: modula plugin review ${result.plugin}`);
    });
  }
}

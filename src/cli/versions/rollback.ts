import type { Command } from 'commander';
import { adminCommand, optionsOf } from '../command.js';
import { connectPatiently, explainUnusable } from './connect.js';
import { offer, withReviewOptions } from './offer.js';

export function rollbackCommand(plugin: Command): void {
  const rollback = adminCommand(
    plugin,
    'rollback <name> [version]',
    'go back to the version before, or to the one named, with its approvals',
    'modula plugin rollback forms',
    'modula plugin rollback forms 1.1.0 --restore-data',
  ).option('--restore-data', 'to go back past a migration, put back the data from before it');
  withReviewOptions(rollback).action(
    async (name: string, version: string | undefined, _options: unknown, command: Command) => {
      const client = await connectPatiently(optionsOf(command));
      const plan = await client
        .rollbackPlan(name, version)
        .catch(explainUnusable(`that version of ${name}`));
      await offer(plan, 'rollback', client, command);
    },
  );
}

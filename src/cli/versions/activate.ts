import type { Command } from 'commander';
import { adminCommand, optionsOf } from '../command.js';
import { connectPatiently, explainUnusable } from './connect.js';
import { offer, withReviewOptions } from './offer.js';

export function activateCommand(plugin: Command): void {
  const activate = adminCommand(
    plugin,
    'activate <name>',
    'review the staged version, then approve it, migrate the data and switch to it',
    'modula plugin activate forms',
  ).option('--restore-data', 'if it is older than a migration, put back the data from before that');
  withReviewOptions(activate).action(async (name: string, _options: unknown, command: Command) => {
    const client = await connectPatiently(optionsOf(command));
    const plan = await client.plan(name).catch(explainUnusable(`the staged version of ${name}`));
    await offer(plan, 'activate', client, command);
  });
}

import type { Command } from 'commander';
import { adminCommand, optionsOf } from '../command.js';
import { connectPatiently, explainUnusable } from './connect.js';
import { offer, withReviewOptions } from './offer.js';

export function upgradeCommand(plugin: Command): void {
  const upgrade = adminCommand(
    plugin,
    'upgrade <name>',
    "review the new files in a plugin's folder on the server, and switch to them",
    'modula plugin upgrade bookmarks',
  ).option('--stage', 'stop after the review, for modula plugin activate');
  withReviewOptions(upgrade).action(async (name: string, _options: unknown, command: Command) => {
    if (/[/\\]|\.(zip|tgz|gz)$/i.test(name))
      throw new Error(
        "upgrade takes a plugin's name; to upgrade from an archive, a folder or a URL, use modula plugin install",
      );
    const client = await connectPatiently(optionsOf(command));
    const plan = await client.stageFolder(name).catch(explainUnusable(`the folder of ${name}`));
    await offer(plan, 'activate', client, command);
  });
}

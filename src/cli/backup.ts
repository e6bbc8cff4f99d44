import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { Config } from '../config/schema.js';
import { adminCommand, optionsOf } from './command.js';
import { localConfig } from './connection.js';
import { count, report, table } from './output.js';

export function backupCommand(program: Command): void {
  adminCommand(
    program,
    'backup <dir>',
    "copy the host's and every plugin's data to a new folder, even while serving",
    'modula backup backups/monday',
  ).action(async (dir: string, _options: unknown, command: Command) => {
    const config = await localConfig(command);
    const { backUp } = await import('../admin/backup.js');
    const { storageTarget } = await import('../storage/backends.js');
    const folder = resolve(dir);
    const made = await backUp(storageTarget(config), folder);
    const reminder = await keyReminder(config);
    await report(optionsOf(command), { folder, ...made, reminder }, async () => [
      ...(await table(
        made.files.map(({ path, bytes }) => [path, `${Math.ceil(bytes / 1024)} KiB`]),
      )),
      ...(made.complete
        ? [`Backed up to ${folder}. To restore it, see docs/administration.md.`]
        : []),
      ...(reminder === undefined ? [] : [reminder]),
    ]);
    if (made.complete) return;
    const lines = made.missing.map(({ part, problem }) => `  ${part}: ${problem}`);
    throw new Error([`The backup in ${folder} is incomplete. It lacks:`, ...lines].join('\n'));
  });
}

async function keyReminder(config: Config): Promise<string | undefined> {
  const { readStored } = await import('./stored.js');
  const { KeySource } = await import('../lifecycle/settings/key-source.js');
  const { encryptedSettings } = await import('../lifecycle/settings/setting-rows.js');
  // A damaged database must not keep the user from hearing what was saved.
  const secrets = await readStored(config, encryptedSettings).catch(() => undefined);
  if (!secrets) return 'Any secret settings also need their key, which is not in the backup.';
  if (!secrets[0]) return undefined;
  const keys = new KeySource(config);
  const needs = `To restore its ${count(secrets.length, 'secret setting')} you also need`;
  return keys.require(secrets[0].key_id).then(
    () => `${needs} the key in ${keys.place}. It is not in the backup: keep a copy elsewhere.`,
    ({ message }: Error) => `${needs} their key, which is not in the backup. Take care: ${message}`,
  );
}

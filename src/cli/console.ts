import { InvalidArgumentError, type Command } from 'commander';
import { CONSOLE_PATH } from '../admin/console-files.js';
import type { ConsoleLink } from '../admin/wire.js';
import type { AdminClient } from '../console/client/admin-client.js';
import { adminCommand, optionsOf } from './command.js';
import { connect } from './connection.js';
import { report, warn } from './output.js';

export function consoleCommand(program: Command): void {
  adminCommand(
    program,
    'console',
    'print a one-time link that signs you in to the web console',
    'modula console',
    'modula console --page https://cms.example.com/admin/',
  )
    .option(
      '--page <url>',
      "the console's address or path, if the browser needs another",
      pageAddress,
    )
    .action(async (_options: unknown, command: Command) => {
      const options = optionsOf<{ page?: string }>(command);
      const { url, expires_at } = await consoleLink(await connect(options), options.page);
      await report(options, { url, expires_at }, () => [url.href]);
      if (!options.json)
        warn(`The link works once, until ${new Date(expires_at).toLocaleTimeString()}.`);
    });
}

/** A one-time link to the console, which is at `address` if that is given. */
export async function consoleLink(
  client: AdminClient,
  address?: string,
): Promise<{ url: URL; expires_at: string }> {
  const {
    secret,
    expires_at,
    page = CONSOLE_PATH,
  } = await client.post<ConsoleLink>('/console/links');
  const url = new URL(address ?? client.baseUrl + page, client.baseUrl);
  url.pathname = url.pathname.replace(/\/?$/, '/');
  // A browser keeps the fragment to itself, so the secret reaches no log.
  url.hash = `link=${secret}`;
  return { url, expires_at };
}

function pageAddress(value: string): string {
  if (/^(https?:\/\/|\/(?!\/))/.test(value) && URL.canParse(value, 'http://localhost'))
    return value;
  throw new InvalidArgumentError('It must look like https://cms.example.com/admin/ or /admin/.');
}

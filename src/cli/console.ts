import { InvalidArgumentError, type Command } from 'commander';
import { CONSOLE_PATH } from '../admin/console-files.js';
import type { ConsoleLink } from '../admin/wire.js';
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
      const client = await connect(options);
      const {
        secret,
        expires_at,
        page = CONSOLE_PATH,
      } = await client.post<ConsoleLink>('/console/links');
      const url = new URL(options.page ?? client.baseUrl + page, client.baseUrl);
      url.pathname = url.pathname.replace(/\/?$/, '/');
      // A browser keeps the fragment to itself, so the secret reaches no log.
      url.hash = `link=${secret}`;
      await report(options, { url, expires_at }, () => [url.href]);
      if (!options.json)
        warn(`The link works once, until ${new Date(expires_at).toLocaleTimeString()}.`);
    });
}

function pageAddress(value: string): string {
  if (/^(https?:\/\/|\/(?!\/))/.test(value) && URL.canParse(value, 'http://localhost'))
    return value;
  throw new InvalidArgumentError('It must look like https://cms.example.com/admin/ or /admin/.');
}

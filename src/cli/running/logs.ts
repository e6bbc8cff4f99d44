import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { LogEntry, LogLine, Logs } from '../../admin/wire.js';
import { AdminClientError } from '../../console/client/admin-client.js';
import { adminCommand, optionsOf, positiveInteger, type CommonOptions } from '../command.js';
import { connect } from '../connection.js';
import { print, printJson, warn } from '../output.js';

const POLL_MS = 500;

export function logsCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'logs <name>',
    "show a plugin's latest log lines; with --json, one object a line",
    'modula plugin logs bookmarks --follow',
  )
    .option('-f, --follow', 'keep printing new lines')
    .option('-n, --limit <lines>', 'how many to start with, up to 1000', positiveInteger, 100)
    .action(async (name: string, _options: unknown, command: Command) => {
      const options = optionsOf<{ follow?: boolean; limit: number }>(command);
      const logs = await (await connect(options)).logs(name, { limit: options.limit });
      show(logs, options);
      if (options.follow) await follow(name, logs, options);
    });
}

/** Outlasts a restart of the server, which brings a new token file. */
async function follow(name: string, last: Logs, options: CommonOptions): Promise<void> {
  let client = await connect(options);
  let isLost = false;
  process.stdout.on('error', () => process.exit());
  for (;;) {
    await sleep(POLL_MS);
    try {
      if (isLost) client = await connect(options);
      last = await client.logs(name, { after: last.next, stream: last.stream });
    } catch (error) {
      const status = error instanceof AdminClientError ? error.status : undefined;
      if (status !== 0 && !(status === 401 && !isLost)) throw error;
      if (!isLost) warn('lost the server; waiting for it');
      isLost = true;
      continue;
    }
    isLost = false;
    if (last.skipped > 0) warn(`${last.skipped} lines went by too fast to show`);
    show(last, options);
  }
}

function show({ entries }: Logs, { json }: CommonOptions): void {
  for (const entry of entries) {
    if (json) printJson(entry, 0);
    else print(...entryLines(entry));
  }
}

/** Further lines are indented, so that a message cannot pass for another entry. */
function entryLines(entry: LogEntry): string[] {
  const text = [`${entry.time} ${logText(entry)}`, entry.traceback ?? []].flat().join('\n');
  return indented(text);
}

export function logText({ level, message, fields = {} }: LogLine): string {
  const pairs = Object.entries(fields).map(
    ([key, value]) => ` ${key}=${/^[^\s"]+$/.test(value) ? value : JSON.stringify(value)}`,
  );
  return `${level.toUpperCase().padEnd(5)} ${message}${pairs.join('')}`;
}

export function indented(text: string): string[] {
  return text.replaceAll('\t', '  ').replaceAll('\n', '\n    ').split('\n');
}

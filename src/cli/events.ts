import { Option, type Command } from 'commander';
import type { Events, EventState } from '../admin/wire.js';
import { adminCommand, optionsOf, positiveInteger } from './command.js';
import { connect } from './connection.js';
import { count, report, shortTime, table } from './output.js';

interface EventsOptions {
  readonly retry?: true | string;
  readonly state?: EventState;
  readonly limit: number;
}

export function eventsCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'events <name>',
    "show a plugin's undelivered after-hook events, or retry failed ones",
    'modula plugin events activity',
    'modula plugin events activity --retry',
  )
    .option('--retry [event]', 'deliver every failed event again, or the one with this id')
    .addOption(new Option('--state <state>', 'only these').choices(['waiting', 'held', 'failed']))
    .option('-n, --limit <events>', 'how many to show, up to 1000', positiveInteger, 50)
    .action(async (name: string, _options: unknown, command: Command) => {
      const options = optionsOf<EventsOptions>(command);
      const { retry, state, limit } = options;
      const client = await connect(options);
      if (retry === undefined) {
        const events = await client.events(name, { state, limit });
        return report(options, events, () => eventLines(events));
      }
      const result = await client.retryEvents(name, retry === true ? undefined : retry);
      await report(options, result, () => [
        `Queued ${count(result.retried, 'failed event')} again.`,
      ]);
    });
}

async function eventLines({ counts, events }: Events): Promise<string[]> {
  const summary = `${counts.waiting} waiting, ${counts.held} held, ${counts.failed} failed`;
  if (events.length === 0) return [summary];
  const rows = events.map(({ event_id: id, state, attempts, created_at: at, hook, error }) => [
    id,
    state,
    attempts,
    shortTime(at),
    error ? `${hook}: ${error}` : hook,
  ]);
  return [
    ...(await table([['EVENT', 'STATE', 'TRIES', 'CREATED (UTC)', 'HOOK'], ...rows])),
    '',
    summary,
  ];
}

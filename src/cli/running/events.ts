import { Option, type Command } from 'commander';
import type { Events, EventState, OutboxInfo } from '../../admin/wire.js';
import type { AdminClient } from '../../console/client/admin-client.js';
import { adminCommand, optionsOf, positiveInteger, type CommonOptions } from '../command.js';
import { connect } from '../connection.js';
import { count, report, shortTime, table } from '../output.js';
import { confirm } from '../prompt.js';

interface EventsOptions {
  readonly retry?: true | string;
  readonly discard?: true | string;
  readonly acknowledge?: true;
  readonly state?: EventState;
  readonly limit: number;
  readonly yes?: true;
}

export function eventsCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'events <name>',
    "show a plugin's undelivered after-hook events, or retry or discard them",
    'modula plugin events activity',
    'modula plugin events activity --retry',
    'modula plugin events activity --discard --state held',
  )
    .option('--retry [event]', 'deliver every failed event again, or the one with this id')
    .addOption(
      new Option(
        '--discard [event]',
        'delete them all, those in --state, or the one with this id; asks first',
      ).conflicts('retry'),
    )
    .addOption(
      new Option('--acknowledge', 'clear the count of missed events').conflicts([
        'retry',
        'discard',
      ]),
    )
    .addOption(new Option('--state <state>', 'only these').choices(['waiting', 'held', 'failed']))
    .option('-n, --limit <events>', 'how many to show, up to 1000', positiveInteger, 50)
    .option('-y, --yes', 'do not ask')
    .action(async (name: string, _options: unknown, command: Command) => {
      const options = optionsOf<EventsOptions>(command);
      const { retry, state, limit } = options;
      const client = await connect(options);
      if (options.discard !== undefined) return discard(client, name, options);
      if (options.acknowledge) {
        const result = await client.acknowledgeMissed(name);
        const total = result.acknowledged.reduce((sum, { events }) => sum + events, 0);
        return report(options, result, () => [`Acknowledged ${count(total, 'missed event')}.`]);
      }
      if (retry === undefined) {
        const events = await client.events(name, { state, limit });
        return report(options, events, async () => [
          ...(await eventLines(events)),
          ...outboxLines(name, events.outbox),
        ]);
      }
      const result = await client.retryEvents(name, retry === true ? undefined : retry);
      await report(options, result, () => [
        `Queued ${count(result.retried, 'failed event')} again.`,
      ]);
    });
}

/** Nothing for an outbox that is empty and has missed nothing. */
export function outboxLines(plugin: string, outbox: OutboxInfo): string[] {
  const { bytes, limit_bytes: limit, refusing, missed } = outbox;
  const used = `${(bytes / 2 ** 20).toFixed(1)} of ${limit / 2 ** 20} MiB used`;
  return [
    ...(bytes > 0 ? [refusing ? `${used}; full, so writes are refused` : used] : []),
    ...missed.map(({ problem }) => problem),
    ...(missed.length > 0 ? [`to clear that: modula plugin events ${plugin} --acknowledge`] : []),
  ];
}

async function discard(
  client: AdminClient,
  name: string,
  options: EventsOptions & CommonOptions,
): Promise<void> {
  const { state, yes } = options;
  const id = options.discard === true ? undefined : options.discard;
  const { counts } = await client.events(name, { limit: 1 });
  const all = state
    ? count(counts[state], `${state} event`)
    : `all events (${countsInWords(counts)})`;
  const question = `Discard ${id === undefined ? all : `event ${id}`} of plugin "${name}" for good?`;
  if (!(await confirm(question, yes)))
    return report(options, { ok: true, discarded: 0 }, () => ['Nothing was changed.']);
  const result = await client.discardEvents(name, { confirm: true, state, event_id: id });
  await report(options, result, () => [`Discarded ${count(result.discarded, 'event')}.`]);
}

function countsInWords({ waiting, held, failed }: Events['counts']): string {
  return `${waiting} waiting, ${held} held, ${failed} failed`;
}

async function eventLines({ counts, events }: Events): Promise<string[]> {
  const summary = countsInWords(counts);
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

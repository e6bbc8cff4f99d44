import type { Outbox } from '../../hooks/after/outbox.js';
import { outboxInfo } from '../views/backlog.js';

export interface OutboxGauge {
  readonly name:
    | 'bytes'
    | 'refusing'
    | 'missed_events'
    | 'missed_first_timestamp_seconds'
    | 'missed_last_timestamp_seconds';
  readonly labels: Readonly<Record<string, string>>;
  readonly value: number;
}

/** What both formats tell of a plugin's outbox. The times are there only while something is missed. */
export async function outboxGauges(outbox: Outbox, plugin: string): Promise<OutboxGauge[]> {
  const { bytes, refusing, missed } = await outboxInfo(outbox, plugin);
  const gauges: OutboxGauge[] = [
    { name: 'bytes', labels: {}, value: bytes },
    { name: 'refusing', labels: {}, value: Number(refusing) },
  ];
  for (const reason of ['full', 'dropped']) {
    const labels = { reason };
    const found = missed.find((one) => one.reason === reason);
    gauges.push({ name: 'missed_events', labels, value: found?.events ?? 0 });
    if (!found) continue;
    gauges.push(
      { name: 'missed_first_timestamp_seconds', labels, value: Date.parse(found.first_at) / 1000 },
      { name: 'missed_last_timestamp_seconds', labels, value: Date.parse(found.last_at) / 1000 },
    );
  }
  return gauges;
}

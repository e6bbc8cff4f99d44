import type { Cron } from 'croner';
import type { JobSpec } from './registrations.js';

/**
 * The reading of a job's schedule that the host and the lanes share. Each loads `croner` in its
 * own way. A time of day that a clock change skips or repeats counts once.
 */
export function parseSchedule(
  Parser: typeof Cron,
  { schedule, timezone }: Pick<JobSpec, 'schedule' | 'timezone'>,
): (after: number) => number | undefined {
  // A zone by name costs a process its time zone data.
  const zone = timezone === 'UTC' ? { utcOffset: 0 } : { timezone };
  const cron = new Parser(schedule, {
    ...zone,
    mode: '5-or-6-parts',
    fixedTimeRule: 'no-wildcard',
  });
  return (after) => cron.nextRun(new Date(after))?.getTime();
}

import { Cron } from 'croner';
import type { JobSpec } from '../protocol/registrations.js';
import { parseSchedule } from '../protocol/schedule.js';

/** The first tick after the time `after`, in Unix milliseconds. */
export function nextTick(spec: JobSpec, after: number): number | undefined {
  return parseSchedule(Cron, spec)(after);
}

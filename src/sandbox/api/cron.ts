import type * as Croner from 'croner';
import { WORK_NAME, ZONE_NAME } from '../../protocol/names.js';
import type { JobSpec } from '../../protocol/registrations.js';
import { parseSchedule } from '../../protocol/schedule.js';
import type { Call } from '../call/call.js';
import { REGISTERING } from '../call/phase.js';
import { shown } from '../boundary/shown.js';
import type { Args } from '../boundary/args.js';
import type { Namespace } from '../binding/definition.js';
import { described, DESCRIPTION_FIELD } from './description.js';

const MAX_JOBS = 20;
const MAX_SCHEDULE_CHARS = 200;
const EXAMPLE = 'five fields such as "*/5 * * * *", or six with seconds first';

/** The key of a job's function among a VM's handlers. */
export function jobKey(name: string): string {
  return `job ${name}`;
}

/** The first argument, as the name of a job or a task. */
export function workName(args: Args): string {
  const name = args.string(0);
  if (WORK_NAME.test(name)) return name;
  throw args.error(
    `name must be a letter and up to 63 letters, digits, _ and -, got ${shown(name)}`,
  );
}

function add(call: Call, args: Args): [] {
  const { vm } = call;
  const name = workName(args);
  const handler = args.fn(2);
  const job = { name, schedule: scheduleOf(args), timezone: timezoneOf(args) };
  checkSchedule(job, args);

  const { jobs } = vm.registrations;
  if (jobs.some((other) => other.name === name))
    throw args.error(`there is a job "${name}" already`);
  if (jobs.length >= MAX_JOBS) throw args.error(`more than ${MAX_JOBS} jobs`);
  jobs.push({ ...job, ...described(call, args.options(3)) });
  vm.handlers.set(jobKey(name), handler);
  return [];
}

function scheduleOf(args: Args): string {
  const text = args.string(1);
  if (text.length > MAX_SCHEDULE_CHARS)
    throw args.error(`schedule is longer than ${MAX_SCHEDULE_CHARS} characters`);
  // Given a colon, croner would read a date.
  if (!/^[\w \t*,/#?+@-]+$/.test(text) || text.trim() === '')
    throw args.error(`schedule ${shown(text)} is not a cron expression; use ${EXAMPLE}`);
  return text.trim().replace(/\s+/g, ' ');
}

function timezoneOf(args: Args): string {
  const zone = args.options(3).string('timezone', 'UTC');
  if (zone === 'UTC' || (ZONE_NAME.test(zone) && isZone(zone))) return zone;
  throw args.error(`timezone ${shown(zone)} is unknown; use an IANA name such as "Europe/Berlin"`);
}

function isZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en-US', { timeZone });
    return true;
  } catch {
    return false;
  }
}

function checkSchedule(job: JobSpec, args: Args): void {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a lane pays on first use
  const { Cron } = require('croner') as typeof Croner;
  let next: number | undefined;
  try {
    next = parseSchedule(Cron, job)(Date.now());
  } catch (error) {
    const reason = (error as Error).message.replace(/^Cron\w+: |\.$/g, '');
    throw args.error(`schedule "${job.schedule}" is not valid: ${reason}; use ${EXAMPLE}`);
  }
  if (next === undefined)
    throw args.error(`schedule "${job.schedule}" names a day that never comes`);
}

export const cron: Namespace = {
  name: 'cron',
  added: true,
  help: 'Code that runs on a schedule, on one node at a time. Each job needs approval before it runs.',
  functions: {
    add: {
      params: { name: 'string', schedule: 'string', handler: 'fun()', 'options?': 'cron.Options' },
      phases: REGISTERING,
      help: `Adds a job, up to ${MAX_JOBS}, with the timeout and budget of a route. The schedule is a cron expression: five fields, or six with seconds first.`,
      example:
        'cron.add("tidy", "0 3 * * *", function() kv.del("visits") end, { timezone = "Europe/Berlin" })',
      run: add,
    },
  },
  shapes: {
    'cron.Options': {
      help: 'Options of a job.',
      fields: {
        'timezone?': ['string', 'An IANA name such as `"Europe/Berlin"`; UTC if omitted.'],
        ...DESCRIPTION_FIELD,
      },
    },
  },
};

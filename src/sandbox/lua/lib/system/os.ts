// The clock and the calendar, always in UTC. The rest of `os` is refused.
import { builtins } from '../../engine/host-function.js';
import { LuaError } from '../../values/errors.js';
import { spend } from '../../values/meter.js';
import { parseNumber } from '../../values/numbers.js';
import { type LuaTable, newTable } from '../../values/table.js';
import type { LuaValue } from '../../values/values.js';
import { type Args, integerAt, stringAt, tableAt } from '../arguments.js';
import { index } from '../callbacks.js';
import { failing, NO_FILES, NO_PROCESSES, raising } from './refusals.js';
import { dayOfYear, strftime } from './strftime.js';

/** Asking the system, or working out a date, costs about as much as this many instructions. */
const CLOCK_WORK = 50;

function now(): number {
  return Math.floor(Date.now() / 1000);
}

function field(table: LuaTable, name: string, fallback?: number): number {
  const value = index(table, name);
  const number = typeof value === 'string' ? parseNumber(value) : value;
  if (typeof number === 'number') return Math.trunc(number);
  if (fallback === undefined) throw new LuaError(`field '${name}' missing in date table`);
  return fallback;
}

/** A field out of its range carries over, so day 32 is in the next month. */
function time(args: Args): number | undefined {
  spend(CLOCK_WORK);
  if (args[0] === undefined) return now();
  const table = tableAt(args, 0);
  const seconds =
    field(table, 'sec', 0) + 60 * field(table, 'min', 0) + 3600 * field(table, 'hour', 12);
  const [day, month] = [field(table, 'day'), field(table, 'month')];
  // Date.UTC would read the years 0 to 99 as 1900 to 1999.
  const midnight = new Date(0).setUTCFullYear(field(table, 'year'), month - 1, day);
  const ms = new Date(midnight + seconds * 1000).getTime();
  return Number.isNaN(ms) ? undefined : ms / 1000;
}

function date(args: Args): LuaValue {
  spend(CLOCK_WORK);
  const given = stringAt(args, 0, '%c');
  const format = given.startsWith('!') ? given.slice(1) : given;
  const moment = new Date(integerAt(args, 1, now()) * 1000);
  if (Number.isNaN(moment.getTime())) return undefined;
  if (format !== '*t') return strftime(format, moment, format === given ? 'UTC' : 'GMT');
  return newTable({
    year: moment.getUTCFullYear(),
    month: moment.getUTCMonth() + 1,
    day: moment.getUTCDate(),
    hour: moment.getUTCHours(),
    min: moment.getUTCMinutes(),
    sec: moment.getUTCSeconds(),
    wday: moment.getUTCDay() + 1,
    yday: dayOfYear(moment),
    isdst: false,
  });
}

export const osLibrary: Readonly<Record<string, LuaValue>> = {
  ...builtins({
    clock() {
      spend(CLOCK_WORK);
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    },
    date,
    difftime: (args) => integerAt(args, 0) - integerAt(args, 1, 0),
    // Libraries read variables as they load, and expect that one may not be set.
    getenv: () => undefined,
    setlocale: (args) => (['', 'C', 'POSIX'].includes(stringAt(args, 0, '')) ? 'C' : undefined),
    time,
  }),
  execute: raising('os.execute', NO_PROCESSES),
  exit: raising('os.exit', 'a plugin cannot end the server; return, or call error'),
  remove: failing('os.remove', NO_FILES),
  rename: failing('os.rename', NO_FILES),
  tmpname: raising('os.tmpname', NO_FILES),
};

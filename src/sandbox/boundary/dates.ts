// Dates as text, in English. `Date.parse` is no use here: it reads 30 February
// as 2 March, and a time with no zone in the zone of the machine.
import type { Zone } from '../library/zones.js';

const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS =
  'January February March April May June July August September October November December'.split(
    ' ',
  );

const pad = (number: number, width = 2): string => String(number).padStart(width, '0');
const iso = (start: number, end: number) => (date: Date) => date.toISOString().slice(start, end);
const weekday = (date: Date): string => DAYS[date.getUTCDay()] ?? '';
const month = (date: Date): string => MONTHS[date.getUTCMonth()] ?? '';

/** What `%x` stands for in a layout, for the years 0 to 9999. */
export const DIRECTIVES: Readonly<Record<string, (date: Date) => string>> = {
  Y: iso(0, 4),
  y: iso(2, 4),
  m: iso(5, 7),
  B: month,
  b: (date) => month(date).slice(0, 3),
  d: iso(8, 10),
  e: (date) => String(date.getUTCDate()).padStart(2),
  j: (date) => pad((date.getTime() - new Date(date).setUTCMonth(0, 1)) / 86_400_000 + 1, 3),
  A: weekday,
  a: (date) => weekday(date).slice(0, 3),
  u: (date) => String(date.getUTCDay() || 7),
  w: (date) => String(date.getUTCDay()),
  H: iso(11, 13),
  I: (date) => pad(date.getUTCHours() % 12 || 12),
  p: (date) => (date.getUTCHours() < 12 ? 'AM' : 'PM'),
  M: iso(14, 16),
  S: iso(17, 19),
  L: iso(20, 23),
  F: iso(0, 10),
  T: iso(11, 19),
  R: iso(11, 16),
  s: (date) => String(Math.floor(date.getTime() / 1000)),
  z: () => '+0000',
  Z: () => 'UTC',
  '%': () => '%',
};

const CLOCK = String.raw`(?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d)(?<fraction>[.,]\d+)?)?`;
const ZONE = String.raw` ?(?<zone>Z|UTC|GMT|(?<sign>[+-])(?<zoneHour>\d\d)(?::?(?<zoneMinute>\d\d))?)?`;
const RFC_3339 = new RegExp(
  String.raw`^(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)(?:[T ]${CLOCK}${ZONE})?$`,
  'i',
);
const RFC_2822 = new RegExp(
  String.raw`^(?:[a-z]{3}, )?(?<day>\d\d?) (?<monthName>[a-z]{3}) (?<year>\d{4}) ${CLOCK}${ZONE}$`,
  'i',
);

/** Unix seconds, or why the text names no time. Text that names no zone is in `zone`, or else UTC. */
export function parseDate(text: string, zone?: Zone): number | { problem: string } {
  const parts = (RFC_3339.exec(text) ?? RFC_2822.exec(text))?.groups;
  if (!parts) return { problem: 'not a date such as 2024-05-17 or 2024-05-17T09:30:00Z' };
  const part = (name: string): number => Number(parts[name]?.replace(',', '.') ?? 0);
  const monthName = parts.monthName?.toLowerCase();
  const monthIndex = monthName
    ? MONTHS.findIndex((name) => name.toLowerCase().startsWith(monthName))
    : part('month') - 1;

  const date = new Date(0);
  date.setUTCFullYear(part('year'), monthIndex, part('day'));
  if (date.getUTCMonth() !== monthIndex) return { problem: 'no such day' };
  const lastSecond = part('minute') === 59 ? 60 : 59;
  if (part('hour') > 23 || part('minute') > 59 || part('second') > lastSecond) {
    return { problem: 'no such time of day' };
  }
  if (part('zoneHour') > 23 || part('zoneMinute') > 59) return { problem: 'no such time zone' };

  const offset = (parts.sign === '-' ? -1 : 1) * (part('zoneHour') * 60 + part('zoneMinute'));
  date.setUTCHours(part('hour'), part('minute') - offset, part('second'));
  const ms = zone && !parts.zone ? zone.instantOf(date, parts.hour === undefined) : date.getTime();
  if (ms === undefined) return { problem: 'no such time there: the clocks skipped it' };
  return ms / 1000 + part('fraction');
}

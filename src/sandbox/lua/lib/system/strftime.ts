// The formats of `os.date`: those of C and POSIX in the C locale, in UTC.
import { spend } from '../../values/meter.js';
import { StringBuilder } from '../../values/string-builder.js';

const DAY_MS = 86_400_000;
const DIRECTIVE_WORK = 20;
const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday';
const MONTHS =
  'January February March April May June July August September October November December';

const SHORTHANDS: Readonly<Record<string, string>> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  n: '\n',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  t: '\t',
  T: '%H:%M:%S',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
  z: '+0000',
};

/** From 1. */
export function dayOfYear(date: Date): number {
  return (date.getTime() - new Date(date).setUTCMonth(0, 1)) / DAY_MS + 1;
}

function pad(value: number, filler = '0', width = 2): string {
  return String(value).padStart(width, filler);
}

function yearOfCentury(date: Date): string {
  return pad(((date.getUTCFullYear() % 100) + 100) % 100);
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(date: Date): Date {
  return new Date(date.getTime() + (4 - (date.getUTCDay() || 7)) * DAY_MS);
}

/** Week 1 begins on the year's first `firstDay`, where Sunday is 0. */
function week(date: Date, firstDay: number): string {
  return pad(Math.floor((dayOfYear(date) + 6 - ((date.getUTCDay() + 7 - firstDay) % 7)) / 7));
}

function field(letter: string, date: Date): string | undefined {
  const hour = date.getUTCHours();
  switch (letter) {
    case 'a':
    case 'b':
      return field(letter.toUpperCase(), date)?.slice(0, 3);
    case 'A':
      return DAYS.split(' ')[date.getUTCDay()];
    case 'B':
      return MONTHS.split(' ')[date.getUTCMonth()];
    case 'C':
      return String(Math.floor(date.getUTCFullYear() / 100));
    case 'd':
      return pad(date.getUTCDate());
    case 'e':
      return pad(date.getUTCDate(), ' ');
    case 'g':
      return yearOfCentury(thursdayOf(date));
    case 'G':
      return String(thursdayOf(date).getUTCFullYear());
    case 'H':
      return pad(hour);
    case 'I':
      return pad(hour % 12 || 12);
    case 'j':
      return pad(dayOfYear(date), '0', 3);
    case 'k':
      return pad(hour, ' ');
    case 'l':
      return pad(hour % 12 || 12, ' ');
    case 'm':
      return pad(date.getUTCMonth() + 1);
    case 'M':
      return pad(date.getUTCMinutes());
    case 'p':
      return hour < 12 ? 'AM' : 'PM';
    case 'P':
      return hour < 12 ? 'am' : 'pm';
    case 's':
      return String(date.getTime() / 1000);
    case 'S':
      return pad(date.getUTCSeconds());
    case 'u':
      return String(date.getUTCDay() || 7);
    case 'U':
      return week(date, 0);
    case 'V':
      return pad(Math.ceil(dayOfYear(thursdayOf(date)) / 7));
    case 'w':
      return String(date.getUTCDay());
    case 'W':
      return week(date, 1);
    case 'y':
      return yearOfCentury(date);
    case 'Y':
      return String(date.getUTCFullYear());
    case '%':
      return '%';
    default:
      return undefined;
  }
}

/** An unknown directive stays as it is. `zone` is what `%Z` gives. */
export function strftime(format: string, date: Date, zone: string): string {
  const out = new StringBuilder();
  let done = 0;
  for (let at; (at = format.indexOf('%', done)) >= 0; done = at + 2) {
    spend(DIRECTIVE_WORK);
    const letter = format.charAt(at + 1);
    const shorthand = letter === 'Z' ? zone : SHORTHANDS[letter];
    out.add(format.slice(done, at));
    out.add(shorthand ? strftime(shorthand, date, zone) : (field(letter, date) ?? `%${letter}`));
  }
  out.add(format.slice(done));
  return out.finish();
}

import { display, isTable, toText } from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import { Options, type Args } from '../boundary/args.js';
import { shown } from '../boundary/shown.js';
import type { Zone } from '../library/zones.js';
import { library } from './site/library.js';
import { DIRECTIVES, parseDate } from '../boundary/dates.js';
import type { Namespace } from '../binding/definition.js';

const MAX_TEXT_BYTES = 256;
const FIRST_MS = Date.parse('0000-01-01T00:00:00Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59.999Z');
const KNOWN = Object.keys(DIRECTIVES)
  .map((letter) => `%${letter}`)
  .join(' ');

/** Takes the options off the end of the arguments, if they are there. */
function zoneAmong(given: Args): { args: Args; zone: Zone | undefined } {
  const at = given.values.findLastIndex((value) => value !== undefined);
  if (!isTable(given.value(at))) return { args: given, zone: undefined };
  const options = new Options(given.caller, 'options', given.table(at)).only('timezone');
  const args = given.before(at);
  if (!options.has('timezone')) return { args, zone: undefined };
  const name = options.string('timezone');
  const zone = library('zones').zoneNamed(name);
  if (zone) return { args, zone };
  throw args.error(`${shown(name)} is not a time zone; use a name such as Europe/Berlin`);
}

/** As +0200, with `between` after the hours. Seconds, which only local mean times had, are left out. */
function offsetText(ms: number, between: string): string {
  const [hours, minutes] = new Date(Math.abs(ms)).toISOString().slice(11, 16).split(':');
  return `${ms < 0 ? '-' : '+'}${hours}${between}${minutes}`;
}

function format(args: Args, zone: Zone | undefined): string {
  const seconds = args.number(0, Date.now() / 1000);
  // A fraction such as .001 is stored a little low, and must not lose its millisecond.
  const ms = Math.floor(seconds * 1000 + 0.05);
  const isInRange = (time: number): boolean => time >= FIRST_MS && time <= LAST_MS;
  const offset = zone && isInRange(ms) ? zone.offsetMs(ms) : 0;
  if (!isInRange(ms + offset)) {
    throw args.error(
      `${display(seconds)} is outside the years 0 to 9999; give seconds, not milliseconds`,
    );
  }
  const layout = args.string(1, zone ? '%FT%T%:z' : '%FT%TZ');
  if (layout.length > MAX_TEXT_BYTES) {
    throw args.error(`layout has ${layout.length} bytes; the limit is ${MAX_TEXT_BYTES}`);
  }
  const wall = new Date(ms + offset);
  let abbreviation: string | undefined;
  return layout.replace(/%(:z|.?)/gs, (whole, letter: string) => {
    if (letter.endsWith('z')) return offsetText(offset, letter.slice(0, -1));
    if (letter === 'Z' && zone)
      return (abbreviation ??= zone.abbreviation(ms) ?? offsetText(offset, ':'));
    const directive = DIRECTIVES[letter];
    if (!directive) throw args.error(`layout has "${toText(whole)}"; use ${KNOWN} %:z`);
    return directive(letter === 's' ? new Date(ms) : wall);
  });
}

export const time: Namespace = {
  name: 'time',
  help: 'The clock, and dates as text. Times are Unix seconds, and text is in English, and in UTC unless a last argument names a time zone.',
  added: true,
  shapes: {
    'time.Options': {
      help: 'The last argument of `time.format` and `time.parse`.',
      fields: {
        'timezone?': [
          'string',
          'An IANA name such as `"Europe/Berlin"`, or an offset such as `"+05:30"`.',
        ],
      },
    },
  },
  functions: {
    now: {
      params: {},
      returns: 'number',
      phases: ANYWHERE,
      help: 'Seconds since 1970, with a fraction to the millisecond.',
      example: 'time.now() > time.parse("2025-01-01") --> true',
      run: () => Date.now() / 1000,
    },
    format: {
      params: {
        'seconds?': 'number',
        'layout?': 'string|time.Options',
        'options?': 'time.Options',
      },
      returns: 'string',
      phases: ANYWHERE,
      help: `Writes a time, by default the present in RFC 3339: \`2024-05-17T09:30:00Z\`. A layout of up to ${MAX_TEXT_BYTES} bytes may use \`${KNOWN}\` as in \`strftime\`; \`%L\` is milliseconds, and \`%:z\` an offset such as \`+02:00\`.`,
      example:
        'time.format(1715938200, "%e %B %Y, %R", { timezone = "Europe/Berlin" }) --> "17 May 2024, 11:30"',
      run(_, given) {
        const { args, zone } = zoneAmong(given);
        return format(args, zone);
      },
    },
    parse: {
      params: { text: 'string', 'options?': 'time.Options' },
      returns: 'number|nil, string|nil',
      phases: ANYWHERE,
      help: 'Reads RFC 3339, a date alone, an SQL timestamp (`2024-05-17 09:30:00`) or an HTTP or mail date (`Fri, 17 May 2024 09:30:00 GMT`). Text with no zone is in `timezone`, or else UTC, and a time that the clocks show twice is the first. Other text, or a date or time that does not exist, gives nil and a message.',
      example: 'time.parse("2024-05-17 11:30", { timezone = "Europe/Berlin" }) --> 1715938200',
      run(_, given) {
        const { args, zone } = zoneAmong(given);
        const text = args.string(0);
        if (text.length > MAX_TEXT_BYTES) return [undefined, 'too long for a date'];
        const parsed = parseDate(text.trim(), zone);
        return typeof parsed === 'number' ? parsed : [undefined, parsed.problem];
      },
    },
  },
};

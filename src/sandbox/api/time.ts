import { display, toText } from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import type { Args } from '../boundary/args.js';
import { DIRECTIVES, parseDate } from './time/dates.js';
import type { Namespace } from '../binding/definition.js';

const MAX_TEXT_BYTES = 256;
const FIRST_MS = Date.parse('0000-01-01T00:00:00Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59.999Z');
const KNOWN = Object.keys(DIRECTIVES)
  .map((letter) => `%${letter}`)
  .join(' ');

function format(args: Args): string {
  const seconds = args.number(0, Date.now() / 1000);
  // A fraction such as .001 is stored a little low, and must not lose its millisecond.
  const ms = Math.floor(seconds * 1000 + 0.05);
  if (ms < FIRST_MS || ms > LAST_MS) {
    throw args.error(
      `${display(seconds)} is outside the years 0 to 9999; give seconds, not milliseconds`,
    );
  }
  const layout = args.string(1, '%FT%TZ');
  if (layout.length > MAX_TEXT_BYTES) {
    throw args.error(`layout has ${layout.length} bytes; the limit is ${MAX_TEXT_BYTES}`);
  }
  const date = new Date(ms);
  return layout.replace(/%(.?)/gs, (whole, letter: string) => {
    const directive = DIRECTIVES[letter];
    if (!directive) throw args.error(`layout has "${toText(whole)}"; use ${KNOWN}`);
    return directive(date);
  });
}

export const time: Namespace = {
  name: 'time',
  help: 'The clock, and dates as text. Times are Unix seconds, and text is in UTC and in English.',
  added: true,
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
      params: { 'seconds?': 'number', 'layout?': 'string' },
      returns: 'string',
      phases: ANYWHERE,
      help: `Writes a time, by default the present in RFC 3339: \`2024-05-17T09:30:00Z\`. A layout of up to ${MAX_TEXT_BYTES} bytes may use \`${KNOWN}\` as in \`strftime\`; \`%L\` is milliseconds.`,
      example: 'time.format(1715938200, "%e %B %Y") --> "17 May 2024"',
      run: (_, args) => format(args),
    },
    parse: {
      params: { text: 'string' },
      returns: 'number|nil, string|nil',
      phases: ANYWHERE,
      help: 'Reads RFC 3339, a date alone, an SQL timestamp (`2024-05-17 09:30:00`) or an HTTP or mail date (`Fri, 17 May 2024 09:30:00 GMT`). No zone means UTC. Other text, or a date that does not exist, gives nil and a message.',
      example: 'time.parse("2024-05-17T09:30:00Z") --> 1715938200',
      run(_, args) {
        const text = args.string(0);
        if (text.length > MAX_TEXT_BYTES) return [undefined, 'too long for a date'];
        const parsed = parseDate(text.trim());
        return typeof parsed === 'number' ? parsed : [undefined, parsed.problem];
      },
    },
  },
};

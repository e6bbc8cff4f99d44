const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const short = new Intl.NumberFormat('en', { maximumSignificantDigits: 2 });
const clock = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });
const calendar = new Intl.DateTimeFormat(undefined, {
  dateStyle: 'medium',
  timeStyle: 'medium',
  hourCycle: 'h23',
});

export const NOTHING = '–';

export function count(value: number): string {
  return whole.format(value);
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
}

export function duration(ms: number | null | undefined): string {
  if (ms === null || ms === undefined) return NOTHING;
  if (ms >= 1000) return `${short.format(ms / 1000)} s`;
  return `${(ms < 10 ? short : whole).format(ms)} ms`;
}

export function size(bytes: number): string {
  return bytes > 0 ? megabytes(bytes) : NOTHING;
}

export function megabytes(bytes: number): string {
  return `${count(bytes / 2 ** 20)} MiB`;
}

export function timeOfDay(at: string | number): string {
  return clock.format(new Date(at));
}

export function dateAndTime(at: string): string {
  return calendar.format(new Date(at));
}

export function span(seconds: number): string {
  return seconds % 60 === 0 ? plural(seconds / 60, 'minute') : plural(seconds, 'second');
}

/** The server's messages are clauses. One that begins with a name or a path keeps its spelling. */
export function sentence(text: string): string {
  return text
    .replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase())
    .replace(/(?<![.?!])$/, '.');
}

/** `system` is whoever holds the token that the server leaves for its command line. */
export function person(name: string): string {
  return name === 'system' ? "the server's operator" : name;
}

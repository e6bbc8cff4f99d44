import { h, type Tag } from './dom.js';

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
  return bytes > 0 ? `${count(bytes / 2 ** 20)} MiB` : NOTHING;
}

export function timeOfDay(at: string | number): string {
  return clock.format(new Date(at));
}

/** In the reader's time zone, with the exact instant on hover. */
export function moment(at: string, withDate = true): Tag {
  const shown = withDate ? calendar.format(new Date(at)) : timeOfDay(at);
  return h('time', { datetime: at, title: at }, shown);
}

export function span(seconds: number): string {
  return seconds % 60 === 0 ? plural(seconds / 60, 'minute') : plural(seconds, 'second');
}

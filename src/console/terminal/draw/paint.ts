// Colours are chosen for each terminal. A library that asks the process would ask the server's.
import type { Span } from './text.js';

const NAMES = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'];
const ACCENT = 'cyan';
const FOREGROUND = 30;
const BACKGROUND = 40;

/** `depth` is the terminal's bits of colour: 1, 4, 8 or 24. The spans must come from `fit`. */
export function paint(spans: readonly Span[], depth: number): string {
  return spans
    .map((span) => {
      const start = codes(span, depth).map((code) => `\x1b[${code}m`);
      return start.length === 0 ? span.text : `${start.join('')}${span.text}\x1b[0m`;
    })
    .join('');
}

function codes({ bold, faint, accent, fg, bg }: Span, depth: number): string[] {
  return [
    bold ? '1' : faint && '2',
    colour(fg ?? (accent ? ACCENT : ''), FOREGROUND, depth),
    colour(bg ?? '', BACKGROUND, depth),
  ].filter((code) => typeof code === 'string');
}

function colour(given: string, base: number, depth: number): string | undefined {
  if (depth === 1 || given === '') return undefined;
  const named = NAMES.indexOf(given.toLowerCase());
  if (named >= 0) return String(base + named);
  if (/^\d{1,3}$/.test(given) && Number(given) < 256) return `${base + 8};5;${Number(given)}`;
  if (!/^#([\da-f]{3}){1,2}$/i.test(given)) return undefined;
  const hex = given.length === 4 ? given.slice(1).replace(/./g, '$&$&') : given.slice(1);
  const rgb = [...Buffer.from(hex, 'hex')];
  if (depth === 24) return `${base + 8};2;${rgb.join(';')}`;
  // The levels of the 256-colour cube are 0, 95, 135, 175, 215 and 255.
  const levels = rgb.map((value) => (value < 48 ? 0 : Math.max(1, Math.round((value - 55) / 40))));
  return `${base + 8};5;${16 + levels.reduce((index, level) => index * 6 + level)}`;
}

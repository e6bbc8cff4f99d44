// All that a command prints goes through here, so that no plugin's text can act on the terminal.
import { printable } from '../protocol/printable.js';
import type { CommonOptions } from './command.js';

const NARROW_COLUMN = 32;

const COLOURS = { bold: 1, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

export type Line = string | { readonly text: string; readonly colour: keyof typeof COLOURS };

/** Any number of lines, in colour if `stream` is a terminal that wants it. */
export function show(stream: NodeJS.WriteStream, lines: readonly Line[]): void {
  const hasColours = stream.isTTY && stream.hasColors();
  const shown = lines.map((line) => {
    if (typeof line === 'string') return printable(line);
    const text = printable(line.text);
    return hasColours ? `\x1b[${COLOURS[line.colour]}m${text}\x1b[0m` : text;
  });
  // The console, unlike the stream, does not mind a pager that has quit.
  (stream === process.stdout ? console.log : console.error)(shown.join('\n'));
}

export function print(...lines: string[]): void {
  for (const line of lines) console.log(printable(line));
}

/** To standard error, which keeps it out of `--json` output. */
export function warn(...lines: string[]): void {
  for (const line of lines) console.error(printable(line));
}

export function printJson(value: unknown, indent = 2): void {
  // JSON.stringify leaves DEL, the C1 controls and those that reorder text as they are.
  const escaped = (char: string): string =>
    printable(char) === char ? char : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  console.log(JSON.stringify(value, null, indent).replace(/[\u007f-\u206f]/g, escaped));
}

/** Prints `value` with `--json`, and else the lines. */
export async function report(
  { json }: Pick<CommonOptions, 'json'>,
  value: unknown,
  lines: () => string[] | Promise<string[]>,
): Promise<void> {
  if (json) printJson(value);
  else print(...(await lines()));
}

/** Rows as aligned lines. On a terminal the last column wraps, or goes below where it has little room. */
export async function table(rows: readonly (readonly (string | number)[])[]): Promise<string[]> {
  const { default: width } = await import('string-width');
  const cells = rows.map((row) => row.map((cell) => printable(String(cell))));
  const widths = (cells[0] ?? [])
    .slice(0, -1)
    .map((_, at) => cells.reduce((most, row) => Math.max(most, width(row[at] ?? '')), 0) + 2);
  const indent = widths.reduce((sum, each) => sum + each, 0);
  const room = columns() - indent;
  return cells.flatMap((row) => {
    const start = widths.map((to, at) => row[at] + ' '.repeat(to - width(row[at] ?? ''))).join('');
    const last = row.at(-1) ?? '';
    if (room < NARROW_COLUMN && last !== '' && width(last) > room)
      return [start.trimEnd(), ...wrap(last, columns() - 4, width).map((line) => `    ${line}`)];
    return wrap(last, room, width).map((line, at) =>
      ((at === 0 ? start : ' '.repeat(indent)) + line).trimEnd(),
    );
  });
}

/** Text that wraps on a terminal, with every line indented. */
export async function paragraph(text: string, indent: number): Promise<string[]> {
  const { default: width } = await import('string-width');
  return wrap(printable(text), columns() - indent, width).map((line) => ' '.repeat(indent) + line);
}

/** A list whose items wrap on a terminal. */
export async function bullets(items: readonly string[]): Promise<string[]> {
  const wrapped = await Promise.all(items.map((item) => paragraph(item, 4)));
  return wrapped.flatMap(([first = '', ...rest]) => [`  - ${first.slice(4)}`, ...rest]);
}

function columns(): number {
  return process.stdout.columns || Infinity;
}

function wrap(text: string, room: number, width: (text: string) => number): string[] {
  if (room === Infinity) return [text];
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && width(longer) <= room) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** `2026-01-31 09:30:00` */
export function shortTime(time: string): string {
  return time.slice(0, 19).replace('T', ' ');
}

/** `1 route`, `2 routes` */
export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

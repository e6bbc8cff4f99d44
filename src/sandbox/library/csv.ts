import { isUtf8 } from 'node:buffer';
import { CsvError, parse, type Options } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import iconv from 'iconv-lite';
import { MAX_CELLS, NOT_TEXT, QUOTE_PROBLEMS, SEP_LINE, SIGNS } from './csv/conventions.js';
import { guarded, unguarded } from './csv/marks.js';
import type { Room } from './room.js';

const DELIMITERS = [',', ';', '\t'];
const SAMPLE = { rows: 20, characters: 65_536 };
const READING: Options = { record_delimiter: ['\r\n', '\n', '\r'], relax_column_count: true };
/** What another dialect would split or trim. */
const NEEDS_QUOTES = /[,;\t\r\n]|^\s|\s$/;
const NO_NUMBER = /[^-+.\de]/;
/** Here and in the Lua table that it becomes. */
const ROW_BYTES = 400;
const CELL_BYTES = 64;

/** `plain` is a number or a boolean, which is no formula even with a minus sign. */
export type Cell = string | { readonly plain: string } | null;

export interface Reading {
  readonly header: boolean;
  readonly trim: boolean;
  /** Rows to pass over, such as a title. */
  readonly skip: number;
  readonly delimiter: string | undefined;
  readonly encoding: string | undefined;
}

// The package loads its codecs on first use. A call that is cut off then would leave half of them.
for (const [, encoding] of SIGNS) iconv.encodingExists(encoding);

export function isEncoding(name: string): boolean {
  return iconv.encodingExists(name);
}

function textOf(file: Buffer, given: string | undefined, room: Room): string {
  const start = file.toString('latin1', 0, 4);
  if (NOT_TEXT.test(start)) room.refuse('this is a workbook or an archive; save it as CSV');
  const encoding = SIGNS.find(([sign]) => sign.test(start))?.[1] ?? given ?? 'utf-8';
  const text = iconv.decode(file, encoding);
  const garbled = /^utf-?8$/i.test(encoding) && isUtf8(file) ? -1 : text.indexOf('\ufffd');
  if (garbled < 0) return text.replace(/^\ufeff+/, '');
  return room.refuse(
    `line ${count(text.slice(0, garbled), '\n') + 1} is not ${encoding}; save the file as UTF-8, or set the option encoding, such as to windows-1252`,
  );
}

function count(text: string, sign: string): number {
  let found = 0;
  for (let at = -1; (at = text.indexOf(sign, at + 1)) >= 0;) found++;
  return found;
}

/** How many of the first rows have their most usual number of cells, if that is most of them. */
function agreement(sample: string, delimiter: string, trim: boolean): number {
  const widths: number[] = [];
  const on_record = (cells: string[]): string[] => {
    widths.push(cells.length);
    return cells;
  };
  try {
    parse(sample, {
      ...READING,
      delimiter,
      trim,
      skip_empty_lines: true,
      to: SAMPLE.rows,
      on_record,
    });
  } catch (error) {
    // The rows before a fault count, so that the fault is reported in the right dialect.
    if (!(error instanceof CsvError)) throw error;
  }
  const alike = widths.map((width) => widths.filter((one) => one > 1 && one === width).length);
  const most = Math.max(0, ...alike);
  return most * 2 > widths.length || (widths[0] ?? 0) > 1 ? most : 0;
}

function delimiterOf(text: string, trim: boolean): string {
  const sample = text.slice(0, SAMPLE.characters).split('\n', SAMPLE.rows).join('\n');
  const found = DELIMITERS.filter((delimiter) => sample.includes(delimiter));
  // The comma wins a tie, unless every one of them may be a decimal mark.
  if (!/(?<!\d),|,(?!\d)/.test(sample)) found.push(...found.splice(0, Number(found[0] === ',')));
  const scores = found.map((delimiter) => agreement(sample, delimiter, trim));
  return found[scores.indexOf(Math.max(1, ...scores))] ?? ',';
}

function recordsOf(
  whole: string,
  { delimiter: given, trim }: Reading,
  room: Room,
): { records: string[][]; delimiter: string } {
  const [sepLine = '', named] = SEP_LINE.exec(whole) ?? [];
  const text = whole.slice(sepLine.length);
  const delimiter = given ?? named ?? delimiterOf(text, trim);
  const lines = count(text, '\n') + count(text, '\r') - count(text, '\r\n');
  room.take(text.length * 4 + lines * ROW_BYTES + count(text, delimiter) * CELL_BYTES);
  try {
    return { records: parse(text, { ...READING, delimiter, trim }), delimiter };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const place = `row ${Number(error.records) + 1}, column ${Number(error.index) + 1}`;
    return room.refuse(`${place}: ${QUOTE_PROBLEMS[error.code] ?? error.message.slice(0, 200)}`);
  }
}

/** The rows that are not blank. With `header` the first gives `names`, and all must be as wide. */
export function decode(
  file: Buffer,
  reading: Reading,
  room: Room,
): { names: string[] | undefined; rows: string[][] } {
  const { header, skip, encoding } = reading;
  const { records, delimiter } = recordsOf(textOf(file, encoding, room), reading, room);
  const isBlank = (cell: string): boolean => cell.trim() === '';
  const rows: string[][] = [];
  let names: string[] | undefined;
  for (const [at, cells] of records.entries()) {
    if (at < skip || cells.every(isBlank)) continue;
    const refuse = (problem: string): never => room.refuse(`row ${at + 1}: ${problem}`);
    if (cells.length > MAX_CELLS) refuse(`it has more than ${MAX_CELLS} cells`);
    const textIn = (cell: string): string => unguarded(cell, delimiterIn(cells, delimiter));
    if (header && !names) {
      names = cells.map((cell) => textIn(cell.replace(/[\ufeff\u200b]/g, '').trim()));
      const seen = new Set<string>();
      const twice = names.find((name) => name !== '' && seen.size === seen.add(name).size);
      if (twice) refuse(`the column ${JSON.stringify(twice.slice(0, 80))} is named twice`);
      while (names.at(-1) === '') names.pop();
      continue;
    }
    if (names && cells.length < names.length)
      refuse(`it has ${cells.length} of the header's ${names.length} cells`);
    const stray = cells.findIndex((cell, column) => names && !names[column] && !isBlank(cell));
    if (stray >= 0)
      refuse(
        `cell ${stray + 1} is under no heading; the header must come first, and a cell that holds the delimiter needs quotes`,
      );
    rows.push(cells.map(textIn));
  }
  return { names, rows };
}

/** A row of one cell shows no delimiter, so it is written and read alike in every dialect. */
function delimiterIn(row: readonly unknown[], delimiter: string): string {
  return row.length > 1 ? delimiter : ',';
}

/** Text that a spreadsheet would run gets an apostrophe. */
export function encode(rows: readonly (readonly Cell[])[], delimiter: string): string {
  const cells = rows.map((row) =>
    row.map((cell) =>
      typeof cell === 'string' ? guarded(cell, delimiterIn(row, delimiter)) : (cell?.plain ?? null),
    ),
  );
  // In another dialect a line is one cell. Quotes keep text from making a formula of `-1,` before it.
  const quoted = cells.some(([first]) => first?.startsWith('-')) ? NO_NUMBER : NEEDS_QUOTES;
  return stringify(cells, { record_delimiter: '\r\n', quoted_match: quoted, delimiter });
}

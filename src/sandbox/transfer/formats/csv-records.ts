// Splits CSV into records, in the dialect that its first lines show.
import { pipeline } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { MAX_CELLS, QUOTE_PROBLEMS, SEP_LINE } from '../../library/csv/conventions.js';
import { badRow, type Refusal } from '../refusal.js';
import { MAX_ROW_LENGTH, MAX_ROW_MB } from '../spool.js';

const DELIMITERS = [',', ';', '\t', '|'];

const PROBLEMS: Readonly<Record<string, string>> = {
  ...QUOTE_PROBLEMS,
  CSV_MAX_RECORD_SIZE: `it is over ${MAX_ROW_MB} MiB long; is a quote left open?`,
};

export interface CsvCell {
  readonly text: string;
  readonly quoted: boolean;
}

export interface CsvRecord {
  /** As a spreadsheet numbers it. */
  readonly number: number;
  readonly cells: readonly CsvCell[];
}

export interface CsvFile {
  /** Undefined when there is only one column. */
  readonly delimiter: string | undefined;
  /** Without the blank ones. */
  readonly records: AsyncIterable<CsvRecord>;
}

export async function openCsv(text: AsyncGenerator<string, void>): Promise<CsvFile> {
  const first = (await text.next()).value ?? '';
  const [sepLine = '', named] = SEP_LINE.exec(first) ?? [];
  const [blank = ''] = /^\s*[\r\n]/.exec(first.slice(sepLine.length)) ?? [];
  const start = first.slice(sepLine.length + blank.length);
  const delimiter = named ?? delimiterOf(start);
  const whole = async function* (): AsyncGenerator<string> {
    yield start;
    yield* text;
  };
  const skipped = blank.match(/\r\n|\n|\r/g)?.length ?? 0;
  return { delimiter, records: recordsOf(whole(), delimiter ?? ',', skipped) };
}

/** No column's name holds a delimiter, so the header settles it. */
function delimiterOf(start: string): string | undefined {
  const header = start.split(/[\r\n]/).find((line) => /\w/.test(line)) ?? '';
  const uses = (delimiter: string): number => header.split(delimiter).length - 1;
  return DELIMITERS.filter(uses).sort((a, b) => uses(b) - uses(a))[0];
}

async function* recordsOf(
  text: AsyncIterable<string>,
  delimiter: string,
  skipped: number,
): AsyncGenerator<CsvRecord> {
  const parser = parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    max_record_size: MAX_ROW_LENGTH,
    raw: true,
  });
  // Empty cells do not count toward the size of a record, so a row of them needs a limit of its own.
  const bounded = async function* (): AsyncGenerator<string> {
    const { state } = parser as unknown as { state: { record: readonly unknown[] } };
    for await (const part of text) {
      if (state.record.length > MAX_CELLS) throw tooWide(skipped + parser.info.records + 1);
      yield part;
    }
  };
  // A failure at either end comes out of the parser.
  pipeline(bounded, parser, () => undefined);
  let number = skipped;
  try {
    for await (const { record, raw } of parser as AsyncIterable<{
      record: string[];
      raw: string;
    }>) {
      number++;
      if (record.length > MAX_CELLS) throw tooWide(number);
      if (record.some((text) => text.trim() !== '')) yield { number, cells: cellsOf(record, raw) };
    }
  } catch (error) {
    throw error instanceof CsvError ? malformed(error, skipped) : error;
  }
}

/** The parser's `cast` would tell which cells had quotes, but makes an import several times slower. */
function cellsOf(record: readonly string[], raw: string): CsvCell[] {
  let at = 0;
  return record.map((text) => {
    const quoted = raw[at] === '"';
    // The two quotes around it, and a second of each within.
    at += text.length + (quoted ? text.split('"').length + 1 : 0) + 1;
    return { text, quoted };
  });
}

function tooWide(row: number): Refusal {
  return badRow(row, `it has more than ${MAX_CELLS} cells`);
}

function malformed({ code, message, records, index }: CsvError, skipped: number): Refusal {
  const column = String(Number(index) + 1);
  return badRow(skipped + Number(records) + 1, PROBLEMS[code] ?? message, column);
}

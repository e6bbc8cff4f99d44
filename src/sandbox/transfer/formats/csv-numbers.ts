import type { DecimalMark } from '../../../protocol/plugin-data.js';
import { DataError } from '../../../storage/lane/errors.js';
import { quotedText } from '../refusal.js';

const MAX_LENGTH = 400;

/** With thousands in groups of three, or not grouped. */
const SPELLINGS: Readonly<Record<DecimalMark, RegExp>> = {
  point: /^([-+]?)(\d*|[1-9]\d{0,2}([,'’\s])\d{3}(?:\3\d{3})*)(?:\.(\d*))?(e[-+]?\d+)?$/i,
  comma: /^([-+]?)(\d*|[1-9]\d{0,2}([.'’\s])\d{3}(?:\3\d{3})*)(?:,(\d*))?(e[-+]?\d+)?$/i,
};

/** Reads the numbers of one file, which may have a decimal point or a decimal comma, but not both. */
export class CsvNumbers {
  /** The first number that was read with one mark and not the other. */
  #precedent: { mark: DecimalMark; text: string } | undefined;

  /** Where commas part the cells, `1.234` has a decimal point, as it does in an export. */
  constructor(
    private readonly given: DecimalMark | undefined,
    private readonly commaSeparated: boolean,
  ) {}

  /** Undefined when it spells no number. Throws DataError when it could spell two. */
  read(cell: string): number | undefined {
    const numeral = this.numeral(cell);
    return numeral === undefined ? undefined : Number(numeral);
  }

  /** The same as text, which keeps all the digits. */
  numeral(cell: string): string | undefined {
    const text = cell.trim().replace(/^\u2212/, '-');
    if (text.length > MAX_LENGTH) return undefined;
    const [point, comma] = [spelt(text, 'point'), spelt(text, 'comma')];
    if (point === comma) return point;
    const mark = this.given ?? this.#markOf(text, point, comma);
    const number = mark === 'point' ? point : comma;
    if (number !== undefined) return number;
    throw new DataError(`${quotedText(text)} is not a number with a decimal ${mark}`);
  }

  #markOf(text: string, point: string | undefined, comma: string | undefined): DecimalMark {
    const choose = 'set the option decimal to point or comma';
    if (point !== undefined && comma !== undefined && !(this.commaSeparated && text.includes('.')))
      throw new DataError(`${quotedText(text)} could be ${point} or ${comma}; ${choose}`);
    const mark = point === undefined ? 'comma' : 'point';
    const first = (this.#precedent ??= { mark, text });
    if (first.mark === mark) return mark;
    throw new DataError(
      `${quotedText(text)} reads as having a decimal ${mark}, but ${quotedText(first.text)} ` +
        `above as having a decimal ${first.mark}; write them alike, or ${choose}`,
    );
  }
}

function spelt(text: string, mark: DecimalMark): string | undefined {
  const [, sign, whole = '', , fraction = '', exponent = ''] = SPELLINGS[mark].exec(text) ?? [];
  if (whole + fraction === '') return undefined;
  const digits = `${whole.replace(/\D/g, '') || '0'}.${fraction}`.replace(/\.?0*$/, '');
  return `${sign}${digits}${exponent}`;
}

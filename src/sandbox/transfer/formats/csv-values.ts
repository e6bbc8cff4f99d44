import { DataError } from '../../../storage/lane/errors.js';
import { fromStoredText } from '../../data/stored-text.js';
import { NULL, toBytes, type LuaValue } from '../../lua/index.js';
import type { Field } from '../collection.js';
import type { Notes } from '../notes.js';
import { position, quotedText } from '../refusal.js';
import { AUTOMATIC_COLUMNS } from '../tables.js';
import { fromBase64 } from './base64.js';
import { BLOB_MARK, unguarded } from '../../library/csv/marks.js';
import type { CsvNumbers } from './csv-numbers.js';
import type { CsvCell } from './csv-records.js';
import { fromJsonValue } from './json-values.js';

const TRUTH = /^\s*(true|false)\s*$/i;
const ISO_DATE = /^\d{4}-\d\d-\d\d/;
const NUMBER_TYPES: readonly Field['type'][] = ['integer', 'bigint', 'real', 'boolean', 'expiry'];

/** Turns the cells of one file into the values that a plugin would write. */
export class CsvValues {
  /** With `quotesAll`, the file has quotes around every cell, so they mean nothing. */
  constructor(
    private readonly numbers: CsvNumbers,
    private readonly notes: Notes,
    private readonly quotesAll: boolean,
  ) {}

  /** Undefined leaves the column out of the write. Throws DataError. */
  read(field: Field, cell: CsvCell, row: number): LuaValue {
    const { type } = field;
    if (isEmpty(field, cell))
      return type === 'any' || (field.not_null && field.filled) ? undefined : NULL;
    const text = unguarded(cell.text);
    if (text === '' && this.quotesAll && !field.not_null) {
      this.#note('empty', field, text, row, 'is read as NULL, since the file quotes everything');
      return NULL;
    }
    if (type === 'any') return this.#any(field, text);
    if (NUMBER_TYPES.includes(type)) return this.#number(field, text, row);
    if (type === 'datetime') return toBytes(text);
    if (type === 'blob' && text.startsWith(BLOB_MARK))
      return fromBase64(text.slice(BLOB_MARK.length));
    const isTime =
      type === 'timestamp' || field.name === 'created_at' || field.name === 'updated_at';
    if (isTime && text !== '' && !ISO_DATE.test(text))
      this.#note('date', field, text, row, 'is kept as written, and will not sort as a date');
    if (!cell.quoted && text !== text.trim())
      this.#note('space', field, text, row, 'is kept with the spaces around it');
    return fromStoredText(text);
  }

  /** What spells no number is left for the rules of `db.insert` to take or refuse. */
  #number(field: Field, text: string, row: number): LuaValue {
    const numeral = this.numbers.numeral(text);
    if (numeral === undefined) return toBytes(text);
    // Those rules also refuse a whole number that would lose digits.
    if (field.type !== 'real' && field.type !== 'expiry') return numeral;
    const number = Number(numeral);
    const digits = /^\s*(-?\d{16,})\s*$/.exec(text)?.[1];
    if (digits && Number.isFinite(number) && digits !== String(number))
      if (BigInt(digits) !== BigInt(number))
        this.#note('digits', field, text, row, `has too many digits, and is rounded to ${number}`);
    return number;
  }

  #any(field: Field, text: string): LuaValue {
    if (TRUTH.test(text)) return /true/i.test(text);
    return this.numbers.read(text) ?? fromJsonValue(field, parseJson(text));
  }

  #note(kind: string, { name }: Field, text: string, row: number, what: string): void {
    this.notes.add(kind, () => `${position(row, name)}: ${quotedText(text)} ${what}`);
  }
}

/** `""` is empty text, where the column has a use for that. */
function isEmpty({ name, type }: Field, { text, quoted }: CsvCell): boolean {
  if (type === 'any' || type === 'datetime' || NUMBER_TYPES.includes(type))
    return text.trim() === '';
  return text === '' && (!quoted || AUTOMATIC_COLUMNS.includes(name));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new DataError(
      `the value of a key is JSON, in which text has quotes: ${quotedText(text)}`,
    );
  }
}

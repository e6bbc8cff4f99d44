import { stringify, type Options } from 'csv-stringify/sync';
import type { Cell } from '../../../storage/lane/driver.js';
import { allDigits } from '../../data/numerals.js';
import type { Field } from '../collection.js';
import { BLOB_MARK, guarded, guardedWithin } from '../../library/csv/marks.js';

const OPTIONS: Options = {
  record_delimiter: '\r\n',
  // Empty text is quoted to tell it from NULL, and what another dialect would split or trim.
  quoted_match: /^$|[;\t\r\n]|^\s|\s$/,
};

/** Without the byte-order mark, Excel would not take the file for UTF-8. */
export function csvHeader(fields: readonly Field[]): string {
  return stringify([fields.map(({ name }) => guarded(name))], { ...OPTIONS, bom: true });
}

export function csvLines(fields: readonly Field[], rows: readonly (readonly Cell[])[]): string {
  return stringify(
    rows.map((cells) => fields.map((field, at) => toCsvCell(field, cells[at] ?? null))),
    OPTIONS,
  );
}

/** Text goes out as it is stored, where a character stands for each byte that is not text. */
function toCsvCell({ type }: Field, cell: Cell): string | null {
  if (typeof cell === 'number') return allDigits(cell);
  if (cell === null) return cell;
  if (typeof cell !== 'string') return BLOB_MARK + cell.toString('base64');
  // The only JSON that begins like a formula is a negative number.
  return type === 'any' || type === 'bigint' ? guardedWithin(cell) : guarded(cell);
}

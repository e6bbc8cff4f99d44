// The two things that a cell of our CSV may begin with, beyond its value.

/** Before the base64 of a blob. */
export const BLOB_MARK = 'base64:';

/** Leading apostrophes count too, so that taking one off always gives the text back. */
const FORMULA = /^'*(?:[\t\r\n]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])/;

/** Puts an apostrophe before text that a spreadsheet would run. */
export function guarded(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unguarded(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}

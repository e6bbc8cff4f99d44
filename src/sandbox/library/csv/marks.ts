// What a cell of our CSV may hold beyond its value.

/** Before the base64 of a blob. */
export const BLOB_MARK = 'base64:';

const SIGN = '[-=+@\\uff0d\\uff1d\\uff0b\\uff20]';
/** Leading apostrophes count too, so that taking one off always gives the text back. */
const FORMULA = new RegExp(`^'*(?:[\\t\\r\\n]|\\s*${SIGN})`);

/** Quotes, and white space that ends no cell. With no break among them, a search stays linear. */
const SKIPPED = '[" \\v\\f\\xa0\\u1680\\u2000-\\u200a\\u2028\\u2029\\u202f\\u205f\\u3000\\ufeff]';

/** Finds a break that comes before a formula, without and with its apostrophe. */
function formulasAfter(breaks: string): { readonly bare: RegExp; readonly marked: RegExp } {
  const formula = `(?='*${SKIPPED}*${SIGN})`;
  return {
    bare: new RegExp(`[${breaks}]${formula}`, 'g'),
    marked: new RegExp(`([${breaks}])'${formula}`, 'g'),
  };
}

// A spreadsheet that splits on another delimiter than the file's does not see our quotes, so for
// it a cell also begins inside ours: after its delimiter, or after a line break.
const IN_COMMA_FILE = formulasAfter(';\\t\\r\\n');
const IN_OTHER_FILE = formulasAfter(',;\\t\\r\\n');

/** Puts an apostrophe wherever a spreadsheet would start to run the text. `delimiter` is the row's. */
export function guarded(text: string, delimiter = ','): string {
  return guardedWithin(FORMULA.test(text) ? `'${text}` : text, delimiter);
}

/** As `guarded`, for text whose start is known to do no harm. */
export function guardedWithin(text: string, delimiter = ','): string {
  return text.replace((delimiter === ',' ? IN_COMMA_FILE : IN_OTHER_FILE).bare, "$&'");
}

export function unguarded(cell: string, delimiter = ','): string {
  if (!cell.includes("'")) return cell;
  const text = cell.replace((delimiter === ',' ? IN_COMMA_FILE : IN_OTHER_FILE).marked, '$1');
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

// How spreadsheets write CSV, for `csv` in Lua and for imports and exports alike.

/** What a file begins with. A header or a `{` is ASCII, so UTF-16 shows even without its mark. */
/* eslint-disable no-control-regex -- these patterns describe bytes */
export const SIGNS: readonly (readonly [RegExp, string])[] = [
  [/^\xef\xbb\xbf/, 'utf-8'],
  [/^(\xff\xfe\0\0|[^\0]\0\0\0)/, 'utf-32le'],
  [/^\0\0/, 'utf-32be'],
  [/^(\xff\xfe|[^\0]\0)/, 'utf-16le'],
  [/^(\xfe\xff|\0)/, 'utf-16be'],
];
export const NOT_TEXT = /^(PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b)/;
/* eslint-enable no-control-regex */

/** Excel's own way to name the delimiter. It does not show that line as a row. */
export const SEP_LINE = /^"?sep=([\t -~])"?[,;\t ]*(?:\r\n|\n|\r)/i;

const QUOTING = 'put the whole cell in quotes, and double each quote in it';
/** By the parser's code. */
export const QUOTE_PROBLEMS: Readonly<Record<string, string>> = {
  CSV_QUOTE_NOT_CLOSED: 'a quote opens here and never closes; is the file cut short?',
  CSV_INVALID_CLOSING_QUOTE: `there is text after a closing quote; ${QUOTING}`,
  INVALID_OPENING_QUOTE: `there is a quote inside a cell, or a space before one; ${QUOTING}`,
};

/** In one row, as in Excel. */
export const MAX_CELLS = 16_384;

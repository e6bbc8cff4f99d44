import { firstVisible, PAGE_ROWS, type Size } from '../../protocol/ui.js';

/** Enough for text in any script to fill its place. */
const BYTES_PER_CELL = 8;
/** A table's column takes at least this many cells, with its gap. */
const COLUMN_CELLS = 5;
const PAGE_LINES = 2000;
const PAGE_COLUMNS = 60;

/** How much of a widget is worth reading. */
export interface Room {
  /** Of a text or a detail. */
  readonly lines: number;
  /** Of a table. */
  readonly columns: number;
  readonly lineBytes: number;
  readonly bytes: number;
  /** The rows to show of `total`, below as many lines of `headings`. */
  window(cursor: number, total: number, headings?: number): { first: number; count: number };
}

export function terminalRoom({ width, height }: Size): Room {
  return {
    lines: height,
    columns: Math.ceil(width / COLUMN_CELLS),
    lineBytes: width * BYTES_PER_CELL,
    bytes: width * BYTES_PER_CELL * height,
    window(cursor, total, headings = 0) {
      const count = height - headings;
      return { first: firstVisible(cursor, total, count), count };
    },
  };
}

/** A web page wraps and scrolls, so only `bytes` bounds it. It shows the page of `row`, or else the cursor's. */
export function pageRoom(bytes: number, row?: number): Room {
  return {
    lines: PAGE_LINES,
    columns: PAGE_COLUMNS,
    // With some left for headers, and for what each item costs.
    lineBytes: Math.floor(bytes / (PAGE_ROWS * 1.25)),
    bytes,
    window(cursor, total) {
      const shown = Math.max(0, Math.min(row ?? cursor, total - 1));
      return { first: shown - (shown % PAGE_ROWS), count: PAGE_ROWS };
    },
  };
}

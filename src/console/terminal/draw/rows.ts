// Rows that line up: tables, lists with a cursor, and labelled values.
import { firstVisible, type DetailField, type Size } from '../../../protocol/ui.js';
import { fit, widthOf, wrap, type Line, type Span } from './text.js';

const GAP = 2;
const LEAST_COLUMN = 3;
const MARKER_WIDTH = 2;

/** A row of a list, marked if the cursor is on it. */
export function choice(line: Line, selected: boolean): Line {
  if (!selected) return [{ text: '  ' }, ...line];
  return [{ text: '› ' }, ...line].map((span) => ({ ...span, bold: true, accent: true }));
}

/** The header, if there is one, and `rows` in columns. `cursor` is an index into `rows`. */
export function tableLines(
  headers: readonly string[],
  rows: readonly (readonly Span[])[],
  cursor: number,
  width: number,
): Line[] {
  const head = headers.map((text) => ({ text, faint: true }));
  const widths = columnWidths([head, ...rows], width - MARKER_WIDTH);
  const line = (row: readonly Span[]): Line =>
    widths.flatMap((cells, at) => [
      ...(at > 0 ? [{ text: ' '.repeat(GAP) }] : []),
      ...fit(row.slice(at, at + 1), cells),
    ]);
  return [
    ...(head.length > 0 ? [choice(line(head), false)] : []),
    ...rows.map((row, at) => choice(line(row), at === cursor)),
  ];
}

/** A table of `items`, scrolled to the cursor. */
export function scrolledTable<Item>(
  headers: readonly string[],
  items: readonly Item[],
  cursor: number,
  { width, height }: Size,
  row: (item: Item) => Span[],
): Line[] {
  const first = firstVisible(cursor, items.length, height - 1);
  return tableLines(
    headers,
    items.slice(first, first + height - 1).map(row),
    cursor - first,
    width,
  );
}

/** Each column gets what it needs. If that is too much, the widest give way. */
function columnWidths(rows: readonly (readonly Span[])[], room: number): number[] {
  const count = Math.max(...rows.map((row) => row.length));
  const needs = Array.from({ length: count }, (_, at) =>
    Math.max(1, ...rows.map((row) => widthOf(row[at]?.text ?? '', room))),
  );
  const total = (cap: number): number =>
    needs.reduce((sum, need) => sum + Math.min(need, cap) + GAP, -GAP);
  let cap = room;
  while (cap > LEAST_COLUMN && total(cap) > room) cap--;
  return needs.map((need) => Math.min(need, cap));
}

export function detailLines(
  fields: readonly (DetailField & { readonly fg?: string })[],
  { width, height }: Size,
): Line[] {
  const most = Math.ceil(width / 3);
  const labelWidth = Math.max(0, ...fields.map(({ label }) => widthOf(label, most))) + GAP;
  const lines: Line[] = [];
  for (const [at, { label, value, faint, fg }] of fields.entries()) {
    // A long value leaves a line for each field after it.
    const room = Math.max(1, height - lines.length - (fields.length - 1 - at));
    const wrapped = wrap(value, width - labelWidth, room + 1);
    for (const [row, text] of wrapped.slice(0, room).entries()) {
      const rest = row === room - 1 ? wrapped[room] : undefined;
      lines.push([
        ...fit([{ text: row === 0 ? label : '', faint: true }], labelWidth - GAP),
        { text: ' '.repeat(GAP) },
        { text: rest === undefined ? text : `${text} ${rest}…`, faint, fg },
      ]);
    }
  }
  return lines;
}

/** `3 of 40`, when not all of a list is in view. */
export function position(cursor: number, total: number, shown: number): string {
  return total > shown && cursor >= 0 && cursor < total ? `${cursor + 1} of ${total}` : '';
}

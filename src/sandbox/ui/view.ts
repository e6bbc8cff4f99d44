// Lays out a yielded view here in the lane, so that only what is visible ever reaches the host.
import {
  inside,
  type Cell,
  type Hint,
  type Size,
  type UiTarget,
  type View,
} from '../../protocol/ui.js';
import { lineBytes, readWidget } from './widgets.js';
import type { Yielded } from './yielded.js';

const TWELFTHS = 12;
const MAX_CELLS = 100;
const MAX_HINTS = 20;
const MAX_HINT_BYTES = 100;
/** One row and its border. */
const LEAST_HEIGHT = 3;

export function readView(source: Yielded, mode: UiTarget['mode'], size: Size): View {
  const isGrid = source.field('type').value === 'grid';
  if (mode === 'inline' && isGrid)
    throw source.error('is a grid, but an inline interface yields one primitive');
  if (mode === 'overlay' && !isGrid)
    throw source.error('is no grid, but an overlay interface yields a tui.grid');
  const framed = mode !== 'inline';
  const whole = { left: 0, top: 0, title: '', ...size };
  const cells = isGrid
    ? gridCells(source.field('columns'), size)
    : [{ ...whole, widget: readWidget(source, framed ? inside(size) : size) }];
  return { framed, cells, hints: source.field('hints').items(MAX_HINTS).map(readHint) };
}

function readHint(hint: Yielded): Hint {
  return {
    key: hint.field('key').text(MAX_HINT_BYTES),
    label: hint.field('label').text(MAX_HINT_BYTES),
  };
}

function gridCells(list: Yielded, { width, height }: Size): Cell[] {
  const columns = list.items(list.length(TWELFTHS));
  const spans = columns.map((column) =>
    Math.min(TWELFTHS, Math.max(1, column.field('span').number(1))),
  );
  const lefts = edges(spans, width / Math.max(TWELFTHS, sum(spans)));
  return columns.flatMap((column, index) => {
    const left = lefts[index] ?? 0;
    const right = lefts[index + 1] ?? width;
    return columnCells(column.field('cells'), left, { width: right - left, height });
  });
}

/** Each cell gets its share of the height, and at least one row. Those that do not fit are left out. */
function columnCells(list: Yielded, left: number, { width, height }: Size): Cell[] {
  const cells = list.items(Math.min(list.length(MAX_CELLS), Math.floor(height / LEAST_HEIGHT)));
  const weights = cells.map((cell) => {
    const weight = cell.field('height').number(1);
    return weight > 0 ? Math.min(weight, 1e6) : 1;
  });
  const tops = edges(weights, height / sum(weights));
  let bottom = 0;
  return cells.map((cell, index) => {
    const top = bottom;
    const lowest = height - (cells.length - 1 - index) * LEAST_HEIGHT;
    bottom = Math.min(lowest, Math.max(top + LEAST_HEIGHT, tops[index + 1] ?? height));
    const size = { width, height: bottom - top };
    const content = cell.field('content');
    return {
      left,
      top,
      ...size,
      title: cell.field('title').text(lineBytes(size)),
      widget:
        content.value === undefined
          ? { type: 'text', lines: [] }
          : readWidget(content, inside(size)),
    };
  });
}

/** Where each part starts. */
function edges(parts: readonly number[], scale: number): number[] {
  return parts.map((_, index) => Math.round(sum(parts.slice(0, index)) * scale));
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

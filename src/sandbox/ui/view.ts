// Lays out a yielded view here in the lane, so that only what is visible ever reaches the host.
import {
  inside,
  type Cell,
  type Hint,
  type Size,
  type Surface,
  type UiTarget,
  type View,
} from '../../protocol/ui.js';
import { pageRoom, terminalRoom } from './room.js';
import { readWidget } from './widgets.js';
import type { Budget, Yielded } from './yielded.js';

const TWELFTHS = 12;
const MAX_CELLS = 100;
const MAX_HINTS = 20;
const MAX_HINT_BYTES = 100;
/** One row and its border. */
const LEAST_HEIGHT = 3;
/** Of a view in a web page. Its cells have equal shares. */
const MAX_PAGE_BYTES = 1024 * 1024;
/** So that a multitude of empty rows is bounded too. */
const PAGE_ITEM_BYTES = 32;
const MAX_PAGE_TITLE_BYTES = 400;

/** Where a cell goes, and the parts of it that are still to be read. */
interface Place extends Omit<Cell, 'title' | 'widget'> {
  readonly title?: Yielded;
  readonly content: Yielded;
}

/** `turned` has the first row of each cell that the operator has paged through. */
export function readView(
  source: Yielded,
  mode: UiTarget['mode'],
  surface: Surface,
  turned?: ReadonlyMap<number, number>,
): View {
  const isGrid = source.field('type').value === 'grid';
  if (mode === 'inline' && isGrid)
    throw source.error('is a grid, but an inline interface yields one primitive');
  if (mode === 'overlay' && !isGrid)
    throw source.error('is no grid, but an overlay interface yields a tui.grid');
  const framed = mode !== 'inline';
  const { width, height, layout } = surface;
  const places = isGrid
    ? gridPlaces(source.field('columns'), surface)
    : [{ left: 0, top: 0, width, height, content: source }];
  const [, second] = places.filter(({ content }) => content.field('type').value === 'form');
  if (second) throw second.content.error('is a second form; a view has at most one');
  const cells = places.map((place, at) =>
    layout === 'page'
      ? pageCell(place, Math.floor(MAX_PAGE_BYTES / places.length), turned?.get(at))
      : terminalCell(place, framed),
  );
  return { framed, cells, hints: source.field('hints').items(MAX_HINTS).map(readHint) };
}

function terminalCell({ title, content, ...box }: Place, framed: boolean): Cell {
  return {
    ...box,
    title: title?.text(terminalRoom(box).lineBytes) ?? '',
    widget: readWidget(content, terminalRoom(framed ? inside(box) : box)),
  };
}

function pageCell({ title, content, ...box }: Place, bytes: number, first?: number): Cell {
  const budget: Budget = { bytes, itemBytes: PAGE_ITEM_BYTES };
  return {
    ...box,
    title: title?.within(budget).text(MAX_PAGE_TITLE_BYTES) ?? '',
    widget: readWidget(content.within(budget), pageRoom(bytes, first)),
    cut: budget.cut,
  };
}

function readHint(hint: Yielded): Hint {
  return {
    key: hint.field('key').text(MAX_HINT_BYTES),
    label: hint.field('label').text(MAX_HINT_BYTES),
  };
}

function gridPlaces(list: Yielded, { width, height, layout }: Surface): Place[] {
  const columns = list.items(list.length(TWELFTHS));
  const spans = columns.map((column) =>
    Math.min(TWELFTHS, Math.max(1, column.field('span').number(1))),
  );
  const lefts = edges(spans, width / Math.max(TWELFTHS, sum(spans)));
  return columns.flatMap((column, index): Place[] => {
    const left = lefts[index] ?? 0;
    const size = { width: (lefts[index + 1] ?? width) - left, height };
    const cells = column.field('cells');
    if (layout !== 'page') return columnPlaces(cells, left, size);
    return cells
      .items(cells.length(MAX_CELLS))
      .map((cell) => ({ left, top: 0, ...size, column: index, ...parts(cell) }));
  });
}

/** Each cell gets its share of the height, and at least one row. Those that do not fit are left out. */
function columnPlaces(list: Yielded, left: number, { width, height }: Size): Place[] {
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
    return { left, top, width, height: bottom - top, ...parts(cell) };
  });
}

function parts(cell: Yielded): Pick<Place, 'title' | 'content'> {
  return { title: cell.field('title'), content: cell.field('content') };
}

/** Where each part starts. */
function edges(parts: readonly number[], scale: number): number[] {
  return parts.map((_, index) => Math.round(sum(parts.slice(0, index)) * scale));
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

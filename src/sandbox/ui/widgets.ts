// Reads the part of a primitive that fits in its place.
import {
  firstVisible,
  type Size,
  type Styled,
  type TreeRow,
  type Visible,
  type Widget,
} from '../../protocol/ui.js';
import { MAX_ROWS, type Yielded } from './yielded.js';

const MAX_TREE_DEPTH = 20;
/** Enough for text in any script to fill its place. */
const BYTES_PER_CELL = 8;
const MAX_COLOUR_BYTES = 20;
/** A table's column takes at least this many cells, with its gap. */
const COLUMN_CELLS = 5;

const READERS: Record<Widget['type'], (source: Yielded, size: Size) => Widget> = {
  list: (source, size) => ({
    type: 'list',
    emptyText: source.field('empty_text').text(),
    ...visible(source.field('items'), source.field('cursor'), size.height, (item) =>
      styled(item, 'label', lineBytes(size)),
    ),
  }),
  table(source, size) {
    const cells = (row: Yielded): string[] =>
      row
        .items(Math.ceil(size.width / COLUMN_CELLS))
        .map((cell, _, all) => cell.shown(Math.ceil(lineBytes(size) / all.length)));
    const headers = cells(source.field('headers'));
    const height = size.height - Math.min(1, headers.length);
    const rows = visible(source.field('rows'), source.field('cursor'), height, cells);
    return { type: 'table', headers, ...rows };
  },
  tree(source, size) {
    const nodes = openNodes(source.field('nodes'), 0, []);
    const cursor = Math.trunc(source.field('cursor').number(0));
    const first = firstVisible(cursor, nodes.length, size.height);
    const rows = nodes
      .slice(first, first + size.height)
      .map(({ node, ...row }) => ({ ...row, label: node.field('label').text(lineBytes(size)) }));
    return { type: 'tree', rows, first, total: nodes.length, cursor };
  },
  select: (source, size) => ({
    type: 'select',
    focused: source.field('focused').flag() ?? false,
    ...visible(source.field('options'), source.field('selected'), size.height, (option) =>
      option.field('label').text(lineBytes(size)),
    ),
  }),
  detail: (source, size) => ({
    type: 'detail',
    title: source.field('title').text(lineBytes(size)),
    fields: source
      .field('fields')
      .items(size.height)
      .map((field, _, all) => ({
        label: field.field('label').text(lineBytes(size)),
        value: field.field('value').text(Math.ceil((lineBytes(size) * size.height) / all.length)),
        faint: field.field('faint').flag(),
      })),
  }),
  text(source, size) {
    let bytes = lineBytes(size) * size.height;
    const lines = source
      .field('lines')
      .items(size.height)
      .map((item) => {
        const line = styled(item, 'text', Math.max(0, bytes));
        bytes -= Buffer.byteLength(line.text);
        return line;
      });
    return { type: 'text', lines };
  },
  input(source) {
    const limit = source.field('char_limit').number(0);
    const value = source.field('value').text();
    return {
      type: 'input',
      value: limit >= 1 ? [...value].slice(0, limit).join('') : value,
      placeholder: source.field('placeholder').text(),
      focused: source.field('focused').flag() ?? false,
    };
  },
  progress: (source, size) => ({
    type: 'progress',
    value: Math.min(1, Math.max(0, source.field('value').number(0))),
    label: source.field('label').text(lineBytes(size)),
  }),
};

export function readWidget(source: Yielded, size: Size): Widget {
  const type = source.field('type');
  const name = typeof type.value === 'string' ? type.value : '';
  if (Object.hasOwn(READERS, name)) return READERS[name as Widget['type']](source, size);
  throw type.wrong(`one of ${Object.keys(READERS).join(', ')}`);
}

export function lineBytes({ width }: Size): number {
  return width * BYTES_PER_CELL;
}

function visible<Row>(
  list: Yielded,
  at: Yielded,
  height: number,
  read: (item: Yielded) => Row,
): Visible<Row> {
  const total = list.length();
  const cursor = Math.trunc(at.number(0));
  const first = firstVisible(cursor, total, height);
  return { rows: list.items(height, first).map(read), first, total, cursor };
}

function styled(source: Yielded, textField: string, maxBytes: number): Styled {
  if (typeof source.value === 'string') return { text: source.text(maxBytes) };
  const colour = (name: string): string | undefined =>
    source.field('style').field(name).shown(MAX_COLOUR_BYTES) || undefined;
  return {
    text: source.field(textField).text(maxBytes),
    bold: source.field('bold').flag(),
    faint: source.field('faint').flag(),
    accent: source.field('accent').flag(),
    fg: colour('fg'),
    bg: colour('bg'),
  };
}

type OpenNode = Omit<TreeRow, 'label'> & { readonly node: Yielded };

function openNodes(nodes: Yielded, depth: number, found: OpenNode[]): OpenNode[] {
  if (depth >= MAX_TREE_DEPTH) throw nodes.error(`is more than ${MAX_TREE_DEPTH} levels deep`);
  for (const node of nodes.items(nodes.length())) {
    const children = node.field('children');
    const folded = node.field('expanded').flag() ? 'open' : 'closed';
    const state = children.length(Infinity) === 0 ? 'leaf' : folded;
    if (found.push({ node, depth, state }) > MAX_ROWS)
      throw node.error(`is past the limit of ${MAX_ROWS} visible nodes`);
    if (state === 'open') openNodes(children, depth + 1, found);
  }
  return found;
}

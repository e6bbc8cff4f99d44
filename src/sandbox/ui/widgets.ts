// Reads the part of a primitive that fits in its place.
import type { Styled, TreeRow, Visible, Widget } from '../../protocol/ui.js';
import { readForm } from './form.js';
import type { Room } from './room.js';
import { MAX_ROWS, type Yielded } from './yielded.js';

const MAX_TREE_DEPTH = 20;
const MAX_COLOUR_BYTES = 20;
const MAX_ID_BYTES = 100;

const READERS: Record<Widget['type'], (source: Yielded, room: Room) => Widget> = {
  list: (source, room) => ({
    type: 'list',
    emptyText: source.field('empty_text').text(),
    ...visible(source.field('items'), source.field('cursor'), room, (item) =>
      styled(item, 'label', room.lineBytes),
    ),
  }),
  table(source, room) {
    const cells = (row: Yielded): string[] =>
      row
        .leading(room.columns)
        .map((cell, _, all) => cell.shown(Math.ceil(room.lineBytes / all.length)));
    const headers = cells(source.field('headers'));
    const headings = Math.min(1, headers.length);
    const rows = visible(source.field('rows'), source.field('cursor'), room, cells, headings);
    return { type: 'table', headers, ...rows };
  },
  tree(source, room) {
    const nodes = openNodes(source.field('nodes'), 0, []);
    const cursor = Math.trunc(source.field('cursor').number(0));
    const { first, count } = room.window(cursor, nodes.length);
    const rows = nodes
      .slice(first, first + count)
      .map(({ node, ...row }) => ({ ...row, label: node.field('label').text(room.lineBytes) }));
    return { type: 'tree', rows, first, total: nodes.length, cursor };
  },
  select: (source, room) => ({
    type: 'select',
    focused: source.field('focused').flag() ?? false,
    ...visible(source.field('options'), source.field('selected'), room, (option) =>
      option.field('label').text(room.lineBytes),
    ),
  }),
  detail: (source, room) => ({
    type: 'detail',
    title: source.field('title').text(room.lineBytes),
    fields: source
      .field('fields')
      .leading(room.lines)
      .map((field, _, all) => ({
        label: field.field('label').text(room.lineBytes),
        value: field.field('value').text(Math.ceil(room.bytes / all.length)),
        faint: field.field('faint').flag(),
      })),
  }),
  text(source, room) {
    let bytes = room.bytes;
    const lines = source
      .field('lines')
      .leading(room.lines)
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
      id: source.field('id').text(MAX_ID_BYTES),
      limit: limit >= 1 ? Math.floor(limit) : undefined,
      value: limit >= 1 ? [...value].slice(0, limit).join('') : value,
      placeholder: source.field('placeholder').text(),
      focused: source.field('focused').flag() ?? false,
    };
  },
  progress: (source, room) => ({
    type: 'progress',
    value: Math.min(1, Math.max(0, source.field('value').number(0))),
    label: source.field('label').text(room.lineBytes),
  }),
  form: readForm,
};

export function readWidget(source: Yielded, room: Room): Widget {
  if (source.value === undefined) return { type: 'text', lines: [] };
  const type = source.field('type');
  const name = typeof type.value === 'string' ? type.value : '';
  if (Object.hasOwn(READERS, name)) return READERS[name as Widget['type']](source, room);
  throw type.wrong(`one of ${Object.keys(READERS).join(', ')}`);
}

function visible<Row>(
  list: Yielded,
  at: Yielded,
  room: Room,
  read: (item: Yielded) => Row,
  headings = 0,
): Visible<Row> {
  const total = list.length();
  const cursor = Math.trunc(at.number(0));
  const { first, count } = room.window(cursor, total, headings);
  return { rows: list.items(count, first).map(read), first, total, cursor };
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

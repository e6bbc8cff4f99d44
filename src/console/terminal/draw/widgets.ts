import type { Size, Visible, Widget } from '../../../protocol/ui.js';
import { formLines, type FormState } from './form.js';
import { choice, detailLines, tableLines } from './rows.js';
import { paragraph, tail, type Line } from './text.js';

const TREE_MARKS = { leaf: '  ', open: '▾ ', closed: '▸ ' } as const;
const PERCENT_WIDTH = 5;

/** A plugin's widget as lines of text. */
export function widgetLines(widget: Widget, size: Size, form?: FormState): Line[] {
  const { width, height } = size;
  switch (widget.type) {
    case 'list':
      if (widget.total > 0) return choices(widget, (item) => [item]);
      return paragraph({ text: widget.emptyText || 'No items', faint: true }, width, height);
    case 'table': {
      const rows = widget.rows.map((row) => row.map((text) => ({ text })));
      return tableLines(widget.headers, rows, widget.cursor - widget.first, width);
    }
    case 'tree':
      return choices(widget, ({ label, depth, state }) => [
        { text: '  '.repeat(depth) + TREE_MARKS[state], faint: true },
        { text: label },
      ]);
    case 'select':
      return widget.rows.map((label, at) => {
        const chosen = widget.first + at === widget.cursor;
        const text = `${chosen ? '●' : '○'} ${label}`;
        return [{ text, bold: chosen, accent: chosen && widget.focused }];
      });
    case 'detail': {
      const heading = widget.title === '' ? [] : [[{ text: widget.title, bold: true }]];
      return [
        ...heading,
        ...detailLines(widget.fields, { width, height: height - heading.length }),
      ];
    }
    case 'text':
      return widget.lines.reduce<Line[]>(
        (lines, line) => [...lines, ...paragraph(line, width, height - lines.length)],
        [],
      );
    case 'input': {
      const { value, placeholder, focused } = widget;
      return [
        [
          { text: '> ', accent: focused, faint: !focused },
          { text: tail(value, Math.max(1, width - 3)) },
          { text: focused ? '▏' : '', accent: true },
          { text: value === '' ? placeholder : '', faint: true },
        ],
      ];
    }
    case 'form':
      return formLines(widget, size, form);
    case 'progress': {
      const cells = Math.max(1, width - PERCENT_WIDTH);
      const filled = Math.round(widget.value * cells);
      const bar = [
        { text: '█'.repeat(filled), accent: true },
        { text: '░'.repeat(cells - filled), faint: true },
        { text: `${Math.round(widget.value * 100)}%`.padStart(PERCENT_WIDTH) },
      ];
      return widget.label === '' || height < 2 ? [bar] : [[{ text: widget.label }], bar];
    }
  }
}

function choices<Row>({ rows, first, cursor }: Visible<Row>, line: (row: Row) => Line): Line[] {
  return rows.map((row, at) => choice(line(row), first + at === cursor));
}

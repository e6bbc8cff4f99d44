import type { Cell, View } from '../../../protocol/ui.js';
import type { Content } from '../kit/index.js';
import type { PageSession } from './session.js';
import { ListWidget, TableWidget, TreeWidget } from './widgets/choices.js';
import { FormWidget } from './widgets/form.js';
import { InputWidget } from './widgets/input.js';
import { DetailWidget, ProgressWidget, TextWidget } from './widgets/text.js';

/** A view's columns side by side, or on a phone one below the other. */
export function Grid({ view, session }: { view: View; session: PageSession }): Content {
  const columns = new Map<number, [Cell, number][]>();
  for (const [at, cell] of view.cells.entries())
    columns.set(cell.column ?? 0, [...(columns.get(cell.column ?? 0) ?? []), [cell, at]]);
  return [...columns].map(([index, cells]) => (
    <div key={index} class="column" style={{ '--span': Math.max(1, cells[0]?.[0].width ?? 1) }}>
      {cells.map(([cell, at]) => (
        <div key={at} class={view.framed ? 'card' : 'bare'} data-cell={at}>
          {cell.title.trim() && <h2 class="inset">{cell.title}</h2>}
          {widgetOf(cell, at, session)}
          {cell.cut && <p class="inset small quiet">Some of this is too long to show.</p>}
        </div>
      ))}
    </div>
  ));
}

function widgetOf({ widget, title }: Cell, cell: number, session: PageSession): Content {
  const place = { cell, session, title: title.trim() };
  switch (widget.type) {
    case 'list':
    case 'select':
      return <ListWidget widget={widget} {...place} />;
    case 'tree':
      return <TreeWidget widget={widget} {...place} />;
    case 'table':
      return <TableWidget widget={widget} {...place} />;
    case 'detail':
      return <DetailWidget widget={widget} {...place} />;
    case 'text':
      return <TextWidget widget={widget} {...place} />;
    case 'progress':
      return <ProgressWidget widget={widget} {...place} />;
    case 'input':
      return <InputWidget key={widget.id} widget={widget} {...place} />;
    case 'form':
      return <FormWidget key={widget.id} widget={widget} {...place} />;
  }
}

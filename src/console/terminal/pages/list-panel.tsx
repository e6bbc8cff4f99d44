import type { ReactNode } from 'react';
import { inside, type Size } from '../../../protocol/ui.js';
import { Panel } from '../draw/panel.js';
import { position, scrolledTable } from '../draw/rows.js';
import { paragraph, type Span } from '../draw/text.js';

export interface ListPanelProps<Item> extends Size {
  readonly title: string;
  readonly headers: readonly string[];
  /** Undefined until they have loaded. */
  readonly items: readonly Item[] | undefined;
  readonly cursor: number;
  readonly empty: string;
  readonly row: (item: Item) => Span[];
}

/** A table with a cursor, in a panel. */
export function ListPanel<Item>(props: ListPanelProps<Item>): ReactNode {
  const { headers, items, cursor, empty, row, ...panel } = props;
  return (
    <Panel {...panel} note={position(cursor, items?.length ?? 0, inside(panel).height - 1)}>
      {(room) =>
        items?.length
          ? scrolledTable(headers, items, cursor, room, row)
          : paragraph({ text: items ? empty : 'Loading…', faint: true }, room.width, room.height)
      }
    </Panel>
  );
}

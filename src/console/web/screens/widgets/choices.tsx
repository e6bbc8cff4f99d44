// The widgets that have a cursor. The plugin moves it, for a key or for a click on a row.
import type { HTMLAttributes } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { keysOf } from '../../../../protocol/ui-keys.js';
import { PAGE_ROWS, type Hint, type TreeRow } from '../../../../protocol/ui.js';
import { Pager, type Content } from '../../kit/index.js';
import { keyName } from '../keys.js';
import type { Placed } from './place.js';
import { StyledText } from './text.js';

const STEPS: Readonly<Record<string, number>> = { up: -1, down: 1 };
const FOLDING = /expand|collapse|fold/i;

type Attributes = Pick<
  HTMLAttributes<HTMLElement>,
  'id' | 'tabIndex' | 'aria-label' | 'aria-activedescendant' | 'aria-selected' | 'onClick'
>;

/** Scrolls and pages. `children` gets the attributes of the whole, and those of each row on show. */
function Rows({
  place: { widget, session, cell, title },
  noun,
  empty = 'Nothing to show',
  children,
}: {
  place: Placed<'list' | 'select' | 'tree' | 'table'>;
  noun: string;
  empty?: string;
  children: (whole: Attributes, row: (at: number) => Attributes) => Content;
}): Content {
  const { first, total, cursor, rows } = widget;
  const id = useId();
  const box = useRef<HTMLDivElement>(null);
  const tabbedTo = useRef(false);
  useLayoutEffect(() => {
    const row = box.current?.querySelector<HTMLElement>('[aria-selected=true]');
    // The page itself moves only for someone who is going through the rows.
    if (row && box.current?.contains(document.activeElement))
      row.scrollIntoView({ block: 'nearest' });
    else box.current?.scrollTo({ top: row ? row.offsetTop - box.current.clientHeight / 2 : 0 });
  }, [cursor, first]);
  if (total === 0) return <p class="inset quiet written">{empty}</p>;
  const label = title || noun;
  const hasCursor = cursor >= first && cursor < first + rows.length;
  const turn = (row: number) => () => session.send({ type: 'turn', cell, row });
  // The plugin never hears Tab, so its arrows may still be for another cell's rows.
  const onKeyDown = (event: KeyboardEvent): void => {
    const row = cursor + (STEPS[keyName(event) ?? ''] ?? NaN);
    const panes = session.shown.value.view?.cells.filter((each) => 'cursor' in each.widget) ?? [];
    if (!tabbedTo.current || panes.length < 2 || session.isBusy) return;
    tabbedTo.current = false;
    if (!(row >= 0 && row < total)) return;
    event.preventDefault();
    event.stopPropagation();
    session.send({ type: 'point', cell, row });
  };
  return (
    <>
      <div
        class="choices"
        ref={box}
        onKeyUp={({ key }) => (tabbedTo.current ||= key === 'Tab')}
        onKeyDown={onKeyDown}
      >
        {children(
          {
            tabIndex: 0,
            'aria-label': label,
            'aria-activedescendant': hasCursor ? `${id}-${cursor}` : undefined,
          },
          (at) => ({
            id: `${id}-${first + at}`,
            'aria-selected': first + at === cursor,
            onClick: () => session.send({ type: 'point', cell, row: first + at }),
          }),
        )}
      </div>
      {total > PAGE_ROWS && (
        <Pager
          label={`Pages of ${label}`}
          range={{ offset: first, shown: rows.length, total }}
          onPrevious={first > 0 ? turn(first - PAGE_ROWS) : undefined}
          onNext={first + PAGE_ROWS < total ? turn(first + PAGE_ROWS) : undefined}
        />
      )}
    </>
  );
}

export function ListWidget(place: Placed<'list' | 'select'>): Content {
  const { widget } = place;
  const empty = (widget.type === 'list' && widget.emptyText) || undefined;
  return (
    <Rows place={place} noun={widget.type === 'list' ? 'List' : 'Choices'} empty={empty}>
      {(whole, row) => (
        <ul role="listbox" class={widget.type} {...whole}>
          {widget.rows.map((item, at) => (
            <li
              role="option"
              aria-setsize={widget.total}
              aria-posinset={widget.first + at + 1}
              {...row(at)}
            >
              <StyledText line={typeof item === 'string' ? { text: item } : item} />
            </li>
          ))}
        </ul>
      )}
    </Rows>
  );
}

export function TreeWidget(place: Placed<'tree'>): Content {
  const { widget, session, cell } = place;
  const fold = (event: Event, at: number, { state }: TreeRow): void => {
    if (state === 'leaf') return;
    event.stopPropagation();
    session.send({ type: 'point', cell, row: widget.first + at });
    session.send({ type: 'key', key: foldingKey(session.shown.value.view?.hints ?? [], state) });
  };
  return (
    <Rows place={place} noun="Tree">
      {(whole, row) => (
        <ul role="tree" {...whole}>
          {widget.rows.map((node, at) => (
            <li
              role="treeitem"
              aria-level={node.depth + 1}
              aria-expanded={node.state === 'leaf' ? undefined : node.state === 'open'}
              style={{ '--depth': node.depth }}
              {...row(at)}
            >
              <span class="twisty" onClick={(event) => fold(event, at, node)} />
              <StyledText line={{ text: node.label }} />
            </li>
          ))}
        </ul>
      )}
    </Rows>
  );
}

/** The key that a hint offers for it, or else the arrow that trees commonly take. */
function foldingKey(hints: readonly Hint[], state: 'open' | 'closed'): string {
  const [arrow, word] =
    state === 'open' ? ['left', /collapse|\bfold/i] : ['right', /expand|unfold/i];
  const hint =
    hints.find(({ label }) => word.test(label)) ??
    hints.find(({ label }) => FOLDING.test(label) || /^toggle$/i.test(label));
  const keys = hint ? keysOf(hint) : [];
  const letter = state === 'open' ? 'h' : 'l';
  return keys.find((key) => key === arrow || key === letter) ?? keys[0] ?? arrow;
}

export function TableWidget(place: Placed<'table'>): Content {
  const { headers, rows, first, total } = place.widget;
  const above = Math.min(1, headers.length);
  const columns = Array.from({ length: Math.max(...[headers, ...rows].map((row) => row.length)) });
  return (
    <Rows place={place} noun="Table">
      {(whole, row) => (
        <table role="grid" aria-readonly aria-rowcount={total + above} {...whole}>
          {above > 0 && (
            <thead>
              <tr aria-rowindex={1}>
                {columns.map((_, at) =>
                  headers[at] ? <th scope="col">{headers[at]}</th> : <td />,
                )}
              </tr>
            </thead>
          )}
          <tbody>
            {rows.map((cells, at) => (
              <tr aria-rowindex={first + at + above + 1} {...row(at)}>
                {columns.map((_, column) => (
                  <td class={(cells[column]?.length ?? 0) > 24 ? 'long' : 'word'}>
                    <bdi>{cells[column]}</bdi>
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Rows>
  );
}

import type { ComponentChildren as Content } from 'preact';
import { count } from './format.js';

export interface Column<Row> {
  readonly label: string;
  /** A `number` or a `word` does not wrap, and keeps its label on a phone. Omitted: `text`. */
  readonly kind?: 'text' | 'word' | 'number';
  /** What `onOrder` calls it. Omitted: the table cannot be sorted by it. */
  readonly sortBy?: string;
  cell(row: Row): Content;
}

export interface Order {
  readonly by: string;
  readonly descending: boolean;
}

interface Sorting {
  readonly order?: Order;
  readonly onOrder?: (order: Order) => void;
}

/**
 * On a phone each row becomes a block of labelled values. A table that is `wide`, or can be sorted,
 * keeps its columns and scrolls sideways.
 */
export function Table<Row>({
  label,
  rows,
  rowKey,
  columns,
  wide,
  ...sorting
}: Sorting & {
  label: string;
  rows: readonly Row[];
  rowKey: (row: Row, at: number) => string | number;
  columns: readonly Column<Row>[];
  wide?: boolean;
}): Content {
  const scrolls = wide === true || sorting.onOrder !== undefined;
  const table = (
    <table aria-label={label} class={scrolls ? undefined : 'stacking'}>
      <thead>
        <tr>
          {columns.map((column) => (
            <Header column={column} {...sorting} />
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, at) => (
          <tr key={rowKey(row, at)}>
            {columns.map((column) => (
              <td class={column.kind ?? 'text'} data-label={column.label}>
                {column.cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
  if (!scrolls) return table;
  return (
    <div class="sideways" role="region" aria-label={label} tabIndex={0}>
      {table}
    </div>
  );
}

function Header<Row>({
  column: { label, kind = 'text', sortBy: by },
  order,
  onOrder,
}: Sorting & { column: Column<Row> }): Content {
  const sorted = by !== undefined && order?.by === by;
  const direction = sorted ? (order.descending ? 'descending' : 'ascending') : undefined;
  return (
    <th scope="col" class={kind} aria-sort={direction}>
      {by !== undefined && onOrder ? (
        <button onClick={() => onOrder({ by, descending: direction === 'ascending' })}>
          {label}
        </button>
      ) : (
        label
      )}
    </th>
  );
}

/** Goes below a table. Leave out `onPrevious` on the first page, and `onNext` on the last. */
export function Pager({
  label = 'Pages',
  range,
  labels: [previous, next] = ['Previous', 'Next'],
  onPrevious,
  onNext,
}: {
  /** Tells it from another pager on the page. */
  label?: string;
  range?: { readonly offset: number; readonly shown: number; readonly total?: number | null };
  labels?: readonly [previous: string, next: string];
  onPrevious?: () => void;
  onNext?: () => void;
}): Content {
  if (!onPrevious && !onNext && !range?.shown) return undefined;
  const total = typeof range?.total === 'number' ? ` of ${count(range.total)}` : '';
  return (
    <nav class="pager line apart" aria-label={label}>
      <p class="small quiet" role="status">
        {range?.shown
          ? `${count(range.offset + 1)} to ${count(range.offset + range.shown)}${total}`
          : ''}
      </p>
      {(onPrevious ?? onNext) && (
        <div class="line">
          {/* Not `disabled`, which would drop the focus on reaching an end. */}
          <button aria-disabled={!onPrevious || undefined} onClick={onPrevious}>
            {previous}
          </button>
          <button aria-disabled={!onNext || undefined} onClick={onNext}>
            {next}
          </button>
        </div>
      )}
    </nav>
  );
}

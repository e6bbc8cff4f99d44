import type { DataRows } from '../../../../admin/data-wire.js';
import { Button, count, type Content } from '../../kit/index.js';

export const PAGE_ROWS = 50;

/** Unlike the kit's Pager it reaches any row at once, which a table of a million needs. */
export function RowPager({
  page: { rows, total, next },
  offset,
  onOffset,
}: {
  page: DataRows;
  offset: number;
  onOffset: (offset: number) => void;
}): Content {
  if (total === 0) return undefined;
  const last = Math.floor((total - 1) / PAGE_ROWS) * PAGE_ROWS;
  const steps = Object.entries({
    First: offset > 0 ? 0 : null,
    Previous: offset > 0 ? Math.min(Math.max(offset - PAGE_ROWS, 0), last) : null,
    Next: next,
    // A page of long values ends early, so there may be more after the last full one.
    Last: next === null ? null : Math.max(last, next),
  });
  return (
    <nav class="pager line apart" aria-label="Pages">
      <p class="small quiet" role="status">
        {rows.length > 0 &&
          `${count(offset + 1)} to ${count(offset + rows.length)} of ${count(total)}`}
      </p>
      {(offset > 0 || next !== null) && (
        <div class="line apart">
          <form
            class="line"
            onSubmit={(event) => {
              event.preventDefault();
              onOffset(Number(new FormData(event.currentTarget).get('row')) - 1);
            }}
          >
            <label class="line small">
              Go to row
              <input name="row" type="number" min={1} max={total} required />
            </label>
            <Button label="Go" />
          </form>
          <div class="line">
            {steps.map(([label, to]) => (
              <button
                key={label}
                aria-disabled={to === null || undefined}
                onClick={() => to === null || onOffset(to)}
              >
                {label}
              </button>
            ))}
          </div>
        </div>
      )}
    </nav>
  );
}

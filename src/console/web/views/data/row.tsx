// One row, whole. A page has only the start of a long value, so the rest is fetched here.
import type { DataColumn, DataRows, ValueQuery } from '../../../../admin/data-wire.js';
import {
  actor,
  Button,
  count,
  Dialog,
  download,
  reasonOf,
  useAction,
  useLoad,
  type Content,
} from '../../kit/index.js';
import { textOfBytes } from './stored-text.js';
import { bytesInWords, cellOf, Value, type Cell } from './value.js';

/** A longer text is saved as a file, and not drawn. */
const MAX_DRAWN_BYTES = 256 * 1024;

const TYPES: Readonly<Record<DataColumn['type'], string>> = {
  text: 'text',
  integer: 'whole number',
  bigint: 'whole number',
  real: 'number',
  boolean: 'yes or no',
  blob: 'bytes',
  json: 'JSON',
  any: 'JSON',
  timestamp: 'time',
  datetime: 'time, in UTC',
  expiry: 'time, in UTC',
};

function isFetched({ type, wholeBytes }: Cell): boolean {
  return type !== 'blob' && wholeBytes !== undefined && wholeBytes <= MAX_DRAWN_BYTES;
}

async function fetchText(
  path: string,
  query: ValueQuery,
  { type }: Cell,
  signal: AbortSignal,
): Promise<string> {
  const response = await actor()
    .until(signal)
    .getFile(`${path}/value`, { ...query });
  if (type === 'any') return response.text();
  const bytes = new Uint8Array(await response.arrayBuffer());
  return textOfBytes(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

export function RowDialog({
  path,
  page,
  at,
  number,
  onClose,
}: {
  path: string;
  page: DataRows;
  at: number;
  number: number;
  onClose: () => void;
}): Content {
  const key = page.keys[at] ?? '';
  const cells = page.columns.map((column) => [column.name, cellOf(page, at, column)] as const);
  const rest = useLoad(
    async (superseded) => {
      const texts = new Map<string, string>();
      // In turn, since each takes one of the server's few places for such work.
      for (const [column, cell] of cells)
        if (isFetched(cell))
          texts.set(column, await fetchText(path, { key, column }, cell, superseded));
      return texts;
    },
    [path, key],
    { live: false },
  );
  return (
    <Dialog title={`Row ${count(number)} of ${page.table}`} onClose={onClose}>
      {rest.error !== undefined && (
        <p class="notice bad" role="alert">
          Only the start of its long values is shown. {reasonOf(rest.error)}
        </p>
      )}
      <div class="whole-row" role="region" aria-label="Values" tabIndex={0}>
        <dl>
          {cells.map(([column, cell]) => {
            const value = rest.data?.get(column);
            return (
              <div key={column}>
                <dt>
                  {column} <span class="small quiet">{TYPES[cell.type]}</span>
                </dt>
                <dd class="stack tight">
                  <div>
                    <Value
                      {...cell}
                      {...(value !== undefined && { value, wholeBytes: undefined })}
                    />
                  </div>
                  <Save path={path} query={{ key, column }} cell={cell} />
                </dd>
              </div>
            );
          })}
        </dl>
      </div>
      <div class="line">
        <Button label="Close" onClick={onClose} />
      </div>
    </Dialog>
  );
}

/** For bytes, and for a text that is too long to draw. */
function Save({ path, query, cell }: { path: string; query: ValueQuery; cell: Cell }): Content {
  const { type, value, wholeBytes } = cell;
  const save = useAction(() => download(`${path}/value`, { ...query }).then(() => undefined));
  const isBytes = type === 'blob' && value !== null;
  if (!isBytes && (wholeBytes === undefined || isFetched(cell))) return undefined;
  return (
    <div class="line">
      <Button label="Save as a file" subject={query.column} busy={save.busy} onClick={save.run} />
      {!isBytes && (
        <span class="small quiet">This is the start of {bytesInWords(wholeBytes ?? 0)}.</span>
      )}
      {save.error && (
        <span class="small bad" role="alert">
          {save.error}
        </span>
      )}
    </div>
  );
}

// One table: its search, a page of its rows, and its export.
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import {
  ROWS_HEADER,
  type DataColumn,
  type DataFormat,
  type DataRows,
} from '../../../../admin/data-wire.js';
import { pluginPath } from '../../../client/admin-client.js';
import {
  ActionButton,
  actor,
  Button,
  Card,
  download,
  Empty,
  go,
  Heading,
  Loaded,
  plural,
  pluginLink,
  Table,
  toast,
  useLoad,
  type Column,
  type Content,
  type Order,
} from '../../kit/index.js';
import { PAGE_ROWS, RowPager } from './pager.js';
import { RowDialog } from './row.js';
import { cellOf, Value } from './value.js';

const MAX_SEARCH = 1000;
const NUMBERS: readonly DataColumn['type'][] = ['integer', 'bigint', 'real'];
const WORDS: readonly DataColumn['type'][] = ['boolean', 'datetime', 'expiry'];

/** What is on show. It is kept in the address, so that Back and a reload return to it. */
interface View {
  readonly search: string;
  readonly order: Order | undefined;
  readonly offset: number;
}

function viewOf(query: URLSearchParams): View {
  const [by, offset] = [query.get('sort'), query.get('offset') ?? ''];
  return {
    search: query.get('search') ?? '',
    order: by ? { by, descending: query.has('desc') } : undefined,
    offset: /^\d{1,15}$/.test(offset) ? Number(offset) : 0,
  };
}

function queryOf({ search, order, offset }: View): string {
  const query = new URLSearchParams({
    ...(search && { search }),
    ...(order && { sort: order.by }),
    ...(order?.descending && { desc: '1' }),
    ...(offset > 0 && { offset: String(offset) }),
  }).toString();
  return query && `?${query}`;
}

export function TablePage({
  plugin,
  table,
  query,
}: {
  plugin: string;
  table: string;
  query: URLSearchParams;
}): Content {
  const view = viewOf(query);
  const { search, order, offset } = view;
  const [path, link] = [
    pluginPath(plugin, `data/${encodeURIComponent(table)}`),
    pluginLink(plugin, 'data', table),
  ];
  const load = useLoad(
    async (superseded) => ({
      shown: view,
      page: await actor()
        .until(superseded)
        .get<DataRows>(`${path}/rows`, {
          limit: PAGE_ROWS,
          offset,
          search: search || undefined,
          order_by: order?.by,
          order: order?.descending ? 'desc' : 'asc',
        }),
    }),
    [path, queryOf(view)],
    { live: false },
  );
  const show = (change: Partial<View>): void => {
    const next = queryOf({ ...view, offset: 0, ...change });
    if (next === queryOf(view)) void load.reload();
    else go(link + next);
  };
  return (
    <>
      <Heading
        title={
          <>
            <a href={pluginLink(plugin, 'data')}>Data</a> <span class="quiet">/</span> {table}
          </>
        }
        note="An export has every row. CSV opens in a spreadsheet; JSON Lines keeps each value exactly."
      >
        <ActionButton label="Export CSV" run={() => save(path, 'csv')} />
        <ActionButton label="Export JSON Lines" run={() => save(path, 'jsonl')} />
      </Heading>
      <div class="line">
        <Search search={search} onSearch={(text) => show({ search: text })} />
        {order && (
          <span class="quiet">
            Sorted by {order.by}, {order.descending ? 'highest' : 'lowest'} first.
          </span>
        )}
        {(search !== '' || order) && <a href={link}>Clear search and sorting</a>}
        <p class="small quiet" role="status">
          {load.pending && load.data && <span class="late">Looking through the rows…</span>}
        </p>
      </div>
      <Loaded from={load}>
        {({ page, shown }) => (
          <Card>
            {page.rows.length > 0 ? (
              <Grid path={path} page={page} shown={shown} onOrder={(by) => show({ order: by })} />
            ) : (
              <NoRows total={page.total} search={shown.search} />
            )}
            <RowPager page={page} offset={shown.offset} onOffset={(at) => show({ offset: at })} />
          </Card>
        )}
      </Loaded>
    </>
  );
}

async function save(path: string, format: DataFormat): Promise<string> {
  toast('Preparing the file. For a large table that takes a while.', 'plain');
  const headers = await download(`${path}/export`, { format });
  return `Exported ${plural(Number(headers.get(ROWS_HEADER)), 'row')}.`;
}

/** It searches on Enter and not on each key, since a search reads the whole table. */
function Search({
  search,
  onSearch,
}: {
  search: string;
  onSearch: (text: string) => void;
}): Content {
  const [text, setText] = useState(search);
  useLayoutEffect(() => setText(search), [search]);
  return (
    <form
      role="search"
      class="line row-search"
      onSubmit={(event) => {
        event.preventDefault();
        onSearch(text);
      }}
    >
      <input
        type="search"
        dir="auto"
        aria-label="Text or number to find"
        placeholder="Text or number to find"
        maxLength={MAX_SEARCH}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <Button label="Search" />
    </form>
  );
}

function NoRows({ total, search }: { total: number; search: string }): Content {
  if (total > 0)
    return <Empty title="There are not that many rows">Some may have been deleted.</Empty>;
  if (search === '') return <Empty title="Nothing is stored here" />;
  return <Empty title="No rows match">No text holds “{search}”, and no number equals it.</Empty>;
}

function Grid({
  path,
  page,
  shown,
  onOrder,
}: {
  path: string;
  page: DataRows;
  shown: View;
  onOrder: (order: Order) => void;
}): Content {
  const [opened, setOpened] = useState<{ page: DataRows; at: number }>();
  const open: Column<number> = {
    label: 'Row',
    kind: 'word',
    cell: (at) => (
      <Button
        label="Open"
        subject={`row ${shown.offset + at + 1}`}
        onClick={() => setOpened({ page, at })}
      />
    ),
  };
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => frame.current?.querySelector('.sideways')?.scrollTo({ top: 0 }), [page]);
  // An id says least, and would fill a phone's screen.
  const idLast = page.columns.toSorted((a, b) => Number(a.name === 'id') - Number(b.name === 'id'));
  const columns = idLast.map((column): Column<number> => ({
    label: column.name,
    sortBy: column.name,
    kind: NUMBERS.includes(column.type) ? 'number' : WORDS.includes(column.type) ? 'word' : 'text',
    cell: (at) => <Value {...cellOf(page, at, column)} brief />,
  }));
  return (
    <div class="data-grid" ref={frame}>
      <Table
        label={`Rows of ${page.table}`}
        rows={[...page.rows.keys()]}
        rowKey={(at) => at}
        columns={[open, ...columns]}
        order={shown.order}
        onOrder={onOrder}
      />
      {opened?.page === page && (
        <RowDialog
          {...opened}
          path={path}
          number={shown.offset + opened.at + 1}
          onClose={() => setOpened(undefined)}
        />
      )}
    </div>
  );
}

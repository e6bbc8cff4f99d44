import type { ContentPage as Listing, ListedRow } from '../../../admin/ui-wire.js';
import {
  Badge,
  Card,
  Empty,
  go,
  Heading,
  Loaded,
  Moment,
  NOTHING,
  Pager,
  reader,
  Table,
  useLoad,
  useTitle,
  type Address,
  type Column,
  type Content,
} from '../kit/index.js';
import { ContentItem } from './content-item.js';

const COLUMNS: readonly Column<ListedRow>[] = [
  {
    label: 'Title',
    cell: ({ id, title }) => (
      <a href={`#/content/${encodeURIComponent(id)}`}>{title.trim() || 'Untitled'}</a>
    ),
  },
  { label: 'Slug', cell: ({ slug }) => <span class="quiet">{slug}</span> },
  {
    label: 'Status',
    kind: 'word',
    cell: ({ status }) => <Badge tone={status === 'published' ? 'good' : 'plain'}>{status}</Badge>,
  },
  {
    label: 'Changed',
    kind: 'word',
    cell: ({ date_modified: at }) => (
      <span class="small quiet">{at ? <Moment at={at} /> : NOTHING}</span>
    ),
  },
];

export function ContentPage({ path: [id], query }: Address): Content {
  if (id !== undefined) return <ContentItem key={id} id={id} />;
  return <ContentList offset={Math.max(0, Math.floor(Number(query.get('offset'))) || 0)} />;
}

function ContentList({ offset }: { offset: number }): Content {
  useTitle('Content');
  // Not live, since the host reads each row with its body.
  const load = useLoad(() => reader().get<Listing>('/ui/content', { offset }), [offset], {
    live: false,
  });
  const turn = (to: number | null): (() => void) | undefined =>
    to === null ? undefined : () => go(`#/content?offset=${to}`);
  return (
    <Loaded from={load} page>
      {({ rows, previous, next }) => (
        <>
          <Heading level="h1" title="Content" note="Open a row to use a plugin's editor on it." />
          <Card>
            {rows.length > 0 ? (
              <Table label="Content" rows={rows} rowKey={({ id }) => id} columns={COLUMNS} />
            ) : (
              <Empty title={offset > 0 ? 'No more content' : 'There is no content yet'} />
            )}
            <Pager
              range={{ offset, shown: rows.length }}
              onPrevious={turn(previous)}
              onNext={turn(next)}
            />
          </Card>
        </>
      )}
    </Loaded>
  );
}

import type { AuditEntry } from '../../../admin/wire.js';
import {
  Card,
  Empty,
  go,
  Heading,
  Loaded,
  Moment,
  NOTHING,
  Pager,
  pluginLink,
  reader,
  Select,
  Table,
  useLoad,
  useTitle,
  type Address,
  type Column,
  type Content,
} from '../kit/index.js';
import { actionInWords, detailInWords } from './audit-words.js';

const COLUMNS: readonly Column<AuditEntry>[] = [
  {
    label: 'When',
    kind: 'word',
    cell: ({ at }) => (
      <span class="small quiet">
        <Moment at={at} />
      </span>
    ),
  },
  {
    label: 'Who',
    kind: 'word',
    cell: ({ actor, action }) =>
      action === 'breaker.trip' ? 'Automatic' : actor === 'system' ? "Server's operator" : actor,
  },
  {
    label: 'Action',
    kind: 'word',
    cell: ({ action }) => <span title={action}>{actionInWords(action)}</span>,
  },
  {
    label: 'Plugin',
    kind: 'word',
    cell: ({ plugin }) => (plugin ? <a href={pluginLink(plugin)}>{plugin}</a> : NOTHING),
  },
  {
    label: 'Detail',
    cell: ({ ok, action, detail, error }) => (
      <>
        {detail && <p class="small">{detailInWords(action, detail)}</p>}
        {!ok && <p class="small bad">Failed: {error}</p>}
      </>
    ),
  },
];

function show(plugin: string, before = ''): void {
  go(`#/audit?${new URLSearchParams({ ...(plugin && { plugin }), ...(before && { before }) })}`);
}

export function AuditPage({ query }: Address): Content {
  useTitle('Audit log');
  const plugin = query.get('plugin') ?? '';
  const before = query.get('before') ?? '';
  const load = useLoad(
    () =>
      Promise.all([
        reader().audit({ plugin: plugin || undefined, before: Number(before) || undefined }),
        reader().overview(),
      ]),
    [plugin, before],
  );
  return (
    <Loaded from={load} page>
      {([{ entries, next }, { plugins }]) => (
        <>
          <Heading
            level="h1"
            title="Audit log"
            note="Who changed what, and when a plugin was paused. Newest first."
          >
            <Select
              label="Plugin"
              options={[...new Set(['', ...plugins.map(({ name }) => name), plugin])].map(
                (name) => [name, name || 'All plugins'] as const,
              )}
              value={plugin}
              onChange={show}
            />
          </Heading>
          <Card>
            {entries.length > 0 ? (
              <Table label="Audit log" rows={entries} rowKey={({ id }) => id} columns={COLUMNS} />
            ) : (
              <Empty title="Nothing recorded">Approvals and other changes will show here.</Empty>
            )}
            <Pager
              labels={['Newest entries', 'Older entries']}
              onPrevious={before ? () => show(plugin) : undefined}
              onNext={next === null ? undefined : () => show(plugin, String(next))}
            />
          </Card>
        </>
      )}
    </Loaded>
  );
}

import type { DataTable, DataTables } from '../../../../admin/data-wire.js';
import { pluginPath } from '../../../client/admin-client.js';
import {
  actor,
  Card,
  Heading,
  Loaded,
  plural,
  pluginLink,
  Row,
  Rows,
  useLoad,
  type Content,
} from '../../kit/index.js';
import type { TabProps } from '../plugin/tab.js';
import { TablePage } from './table.js';

/** `#/plugins/<name>/data`, and `/<table>` below it. Each look is audited, so nothing here polls. */
export function DataTab({ plugin: { name }, path: [table], query }: TabProps): Content {
  if (table === undefined) return <Tables plugin={name} />;
  return <TablePage key={table} plugin={name} table={table} query={query} />;
}

function Tables({ plugin }: { plugin: string }): Content {
  const load = useLoad(
    (superseded) => actor().until(superseded).get<DataTables>(pluginPath(plugin, 'data')),
    [plugin],
    { live: false },
  );
  return (
    <Loaded from={load}>
      {({ tables }) => (
        <Card>
          <Heading
            title="What it has stored"
            note="Open a table to search, sort or export it. Only admins can, and the audit log records each look."
          />
          <Rows>
            {tables.map((table) => (
              <TableRow key={table.name} plugin={plugin} {...table} />
            ))}
          </Rows>
        </Card>
      )}
    </Loaded>
  );
}

function TableRow({ plugin, name, kind, rows, columns }: DataTable & { plugin: string }): Content {
  return (
    <Row aside={<span class="number">{plural(rows, kind === 'kv' ? 'key' : 'row')}</span>}>
      <a class="table-name" href={pluginLink(plugin, 'data', name)}>
        {name}
      </a>
      <p class="small quiet">
        {kind === 'kv'
          ? 'Single values that it keeps by name, such as counters.'
          : columns.map((column) => column.name).join(', ')}
      </p>
    </Row>
  );
}

import { useState } from 'preact/hooks';
import type { DataFormat, DataTables } from '../../../../admin/data-wire.js';
import { pluginPath } from '../../../client/admin-client.js';
import {
  actor,
  Badge,
  Button,
  download,
  Loaded,
  plural,
  Row,
  Rows,
  Select,
  useAction,
  useLoad,
  type Content,
} from '../../kit/index.js';

const FORMATS = [
  ['csv', 'For a spreadsheet (CSV)'],
  ['jsonl', 'An exact copy (JSON Lines)'],
] as const;

/** Is told of each request for data, and returns it. */
export type Track = <T>(request: Promise<T>) => Promise<T>;

/** Offers each of a plugin's tables as a file, before its rows are lost. */
export function ExportFirst({ plugin, track }: { plugin: string; track: Track }): Content {
  const [format, setFormat] = useState<DataFormat>('csv');
  const load = useLoad(() => track(actor().get<DataTables>(pluginPath(plugin, 'data'))), [plugin], {
    live: false,
  });
  return (
    <Loaded from={load}>
      {({ tables }) => {
        const filled = tables.filter(({ rows }) => rows !== 0);
        if (filled.length === 0)
          return <p class="quiet">It has stored nothing, so there is nothing to export.</p>;
        return (
          <div class="card">
            <header class="line apart">
              <strong>Save a copy first</strong>
              <Select label="Kind of file" options={FORMATS} value={format} onChange={setFormat} />
            </header>
            <Rows>
              {filled.map(({ name, rows }) => (
                <Export
                  key={name}
                  plugin={plugin}
                  table={name}
                  rows={rows}
                  format={format}
                  track={track}
                />
              ))}
            </Rows>
          </div>
        );
      }}
    </Loaded>
  );
}

function Export({
  plugin,
  table,
  rows,
  format,
  track,
}: {
  plugin: string;
  table: string;
  rows: number;
  format: DataFormat;
  track: Track;
}): Content {
  const [saved, setSaved] = useState(false);
  const save = useAction(async () => {
    await track(
      download(pluginPath(plugin, `data/${encodeURIComponent(table)}/export`), { format }),
    );
    setSaved(true);
    return undefined;
  });
  return (
    <Row
      aside={
        <>
          <span role="status">{saved && <Badge tone="good">Downloaded</Badge>}</span>
          <Button label="Export" subject={table} busy={save.busy} onClick={save.run} />
        </>
      }
    >
      {table} <span class="quiet">({plural(rows, 'row')})</span>
      {save.error && (
        <p class="small bad" role="alert">
          {save.error}
        </p>
      )}
    </Row>
  );
}

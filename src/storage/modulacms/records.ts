// What ModulaCMS itself records about plugins.
import type { ModulacmsSource, SourceValue } from './source.js';

/** Far more than any site has, and few enough to hold. */
const MAX_RECORDS = 100_000;

type Row = Readonly<Record<string, SourceValue | undefined>>;

export interface SourceApproval {
  readonly kind: 'route' | 'hook' | 'domain';
  /** As a permission here spells it. */
  readonly item: string;
  readonly public: boolean;
  /** The one that ModulaCMS last loaded. */
  readonly version: string;
  readonly by: string;
  readonly at: string;
}

const text = (value: SourceValue | undefined): string => String(value ?? '');

const APPROVALS: readonly [table: string, SourceApproval['kind'], item: (row: Row) => string][] = [
  ['plugin_routes', 'route', (row) => `${text(row.method).toUpperCase()} ${text(row.path)}`],
  ['plugin_hooks', 'hook', (row) => `${text(row.event)}:${text(row.table_name)}`],
  ['plugin_requests', 'domain', (row) => text(row.domain).toLowerCase()],
];

export interface PluginRecords {
  /** Only those in force. One that was revoked looks like one that was never given. */
  readonly approvals: SourceApproval[];
  pipelines: number;
  /** Fields that were set to use one of its editors. */
  fields: number;
}

export function pluginTables({ tables }: ModulacmsSource): string[] {
  return tables.filter(
    (name) => /^plugin_/i.test(name) && !APPROVALS.some(([one]) => one === name),
  );
}

/**
 * By the name of each plugin that it knows. Of the registry only the names count: `status` does not
 * tell a disabled plugin from a new one, nobody reviewed `approved_access`, and `manifest_hash` is
 * not of the files that were approved.
 */
export async function readRecords(source: ModulacmsSource): Promise<Map<string, PluginRecords>> {
  const all = new Map<string, PluginRecords>();
  const of = (value: SourceValue | undefined): PluginRecords => {
    const records = all.get(text(value)) ?? { approvals: [], pipelines: 0, fields: 0 };
    all.set(text(value), records);
    return records;
  };
  for (const row of await rowsOf(source, 'plugins')) of(row.name);
  for (const [table, kind, item] of APPROVALS) {
    for (const row of await rowsOf(source, table)) {
      const { approvals } = of(row.plugin_name);
      if (row.approved !== 1) continue;
      approvals.push({
        kind,
        item: item(row),
        public: row.public === 1,
        version: text(row.plugin_version),
        by: text(row.approved_by),
        at: text(row.approved_at),
      });
    }
  }
  for (const row of await rowsOf(source, 'pipelines')) of(row.plugin_name).pipelines++;
  for (const table of ['field_plugin_config', 'admin_field_plugin_config'])
    for (const row of await rowsOf(source, table)) of(row.plugin_name).fields++;
  return all;
}

async function rowsOf(source: ModulacmsSource, name: string): Promise<Row[]> {
  if (!source.tables.includes(name)) return [];
  const { columns, count, pages } = await source.table(name);
  if (count > MAX_RECORDS)
    throw new Error(`the table ${name} of ${source.label} has more than ${MAX_RECORDS} rows`);
  const rows: Row[] = [];
  for await (const page of pages())
    for (const row of page)
      rows.push(Object.fromEntries(columns.map((column, at) => [column.name, row[at]])));
  return rows;
}

import {
  AdminClientError,
  pluginPath,
  type AdminClient,
} from '../../console/client/admin-client.js';
import type { ApprovalsImport, TablesImport } from '../../protocol/modulacms-import.js';
import type { PluginRecords } from '../../storage/modulacms/records.js';
import type { ModulacmsSource } from '../../storage/modulacms/source.js';
import type { CommonOptions } from '../command.js';
import { NoAnswerError } from '../data/transport.js';
import { count } from '../output.js';
import { incomingColumns, type Choices } from './choices.js';
import type { Ownership } from './owners.js';
import { uploadTables } from './upload.js';

export interface Importer {
  readonly options: CommonOptions & Choices;
  readonly client: AdminClient;
  readonly source: ModulacmsSource;
  readonly owners: readonly Ownership[];
}

export interface PluginImport
  extends Omit<TablesImport, 'load_failure' | 'outcome'>, ApprovalsImport {
  readonly plugin: string;
  /** Of its tables. `unknown`: the server may have stored all of their rows, or none. */
  readonly outcome: TablesImport['outcome'] | 'unknown';
}

export function refused(plugin: string, ...obstacles: string[]): PluginImport {
  return { plugin, outcome: 'refused', tables: [], obstacles, notes: [], approvals: [] };
}

/** The approvals come last, so that a plugin never serves without its data. It does not throw. */
export async function importPlugin(
  importer: Importer,
  plugin: string,
  records: PluginRecords | undefined,
): Promise<PluginImport> {
  const { client, options, owners } = importer;
  const disputed = owners.flatMap((one) =>
    one.state === 'disputed' && one.plugins.includes(plugin)
      ? [`The owner of ${one.table.name} is not known. ${one.problem}`]
      : [],
  );
  if (disputed.length > 0) return refused(plugin, ...disputed);

  let tables: TablesImport;
  try {
    tables = await importTables(importer, plugin);
  } catch (error) {
    const isOpen =
      error instanceof NoAnswerError || (error instanceof AdminClientError && error.status >= 500);
    const result = refused(plugin, (error as Error).message);
    return isOpen && !options.dryRun ? { ...result, outcome: 'unknown' } : result;
  }
  const { load_failure: failure, ...rest } = tables;
  const result = { plugin, ...rest, approvals: [] };
  if (result.outcome === 'refused') return result;
  const unapproved = (why: string): PluginImport => ({
    ...result,
    obstacles: [`No approval was imported, because ${why}`],
  });
  if (failure !== undefined)
    return unapproved(
      `the plugin does not load on these rows. Correct it, and reload it: ${failure}`,
    );

  const request = { approvals: records?.approvals ?? [], dry_run: options.dryRun ?? false };
  return client.post<ApprovalsImport>(pluginPath(plugin, 'modulacms/approvals'), request).then(
    ({ approvals }) => ({ ...result, approvals, notes: [...result.notes, ...leftBehind(records)] }),
    ({ message }: Error) => unapproved(`of this: ${message}`),
  );
}

async function importTables(
  { options, source, owners }: Importer,
  plugin: string,
): Promise<TablesImport> {
  const own = owners.flatMap((one) => (one.state === 'owned' && one.plugin === plugin ? one : []));
  if (own.length === 0) return { outcome: 'unchanged', tables: [], obstacles: [], notes: [] };
  const incoming = {
    tables: own.map(({ name, table }) => ({
      name,
      source: table.name,
      rows: table.count,
      columns: incomingColumns(source, table, options),
    })),
    name_length: source.nameLength,
    replace: options.replace?.includes(plugin) ?? false,
    dry_run: options.dryRun ?? false,
  };
  return uploadTables(
    options,
    plugin,
    incoming,
    own.map(({ table }) => table),
  );
}

function leftBehind({ pipelines = 0, fields = 0 }: Partial<PluginRecords> = {}): string[] {
  return [
    pipelines > 0 &&
      `Not imported: ${count(pipelines, 'pipeline')}. ModulaCMS stores pipelines but never runs them; a hook does that work.`,
    fields > 0 &&
      `Not imported: the choice of its editor for ${count(fields, 'field')}. To use an editor here, set plugin_fields in the config.`,
  ].filter((note) => note !== false);
}

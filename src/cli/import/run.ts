import type { DataTables } from '../../admin/data-wire.js';
import {
  AdminClientError,
  pluginPath,
  type AdminClient,
} from '../../console/client/admin-client.js';
import { openSource } from '../../storage/modulacms/open-source.js';
import { pluginTables, readRecords } from '../../storage/modulacms/records.js';
import type { ModulacmsSource, SourceTable } from '../../storage/modulacms/source.js';
import type { CommonOptions } from '../command.js';
import { connect } from '../connection.js';
import { count, paragraph, print, printJson } from '../output.js';
import { checkChoices, type Choices } from './choices.js';
import { importPlugin, refused, type PluginImport } from './import-plugin.js';
import { leftLines, pluginLines, summary, type LeftTable } from './lines.js';
import { findOwners, fits, type KnownPlugin, type Ownership } from './owners.js';

export type ImportFlags = CommonOptions & Choices & { readonly from: string };

/** Throws at the end if any plugin or row stays behind that `--skip` or `--plugin` did not leave out. */
export async function runImport(options: ImportFlags): Promise<void> {
  const source = await openSource(options.from);
  try {
    await importFrom(source, options);
  } finally {
    await source.close();
  }
}

async function importFrom(source: ModulacmsSource, options: ImportFlags): Promise<void> {
  const { client, here } = await reachServer(options);
  const records = await readRecords(source);
  const tables: SourceTable[] = [];
  for (const name of pluginTables(source)) tables.push(await source.table(name));
  checkChoices(options, tables, here);

  const known: (KnownPlugin & { problem?: string })[] = [];
  for (const name of [...new Set([...here, ...records.keys()])].sort()) {
    if (!records.has(name) && !tables.some((table) => fits(table, name))) continue;
    const problem = here.includes(name) ? await whyNotRunning(client, name) : ABSENT;
    known.push({ name, problem, tables: problem ? undefined : await tablesOf(client, name) });
  }
  const owners = findOwners(tables, known, source.nameLength, options);

  const dryRun = options.dryRun ?? false;
  const isChosen = (name: string): boolean => options.plugin?.includes(name) ?? true;
  const plugins: PluginImport[] = [];
  for (const { name, problem } of known.filter((one) => isChosen(one.name))) {
    const approvals = records.get(name)?.approvals.length ?? 0;
    // The registry may name a plugin that is long gone. Its tables are listed at the end.
    if (problem === ABSENT && approvals === 0) continue;
    const result = problem
      ? refused(
          name,
          `${problem}${approvals > 0 ? ` ModulaCMS has ${count(approvals, 'approval')} for it.` : ''}`,
        )
      : await importPlugin({ options, client, source, owners }, name, records.get(name));
    plugins.push(result);
    if (!options.json) print(...(await pluginLines(result, dryRun)));
  }

  const left = owners.flatMap((one) => leftTable(one, options.plugin));
  const stuck = plugins.filter(({ obstacles }) => obstacles.length > 0).map(({ plugin }) => plugin);
  const lost = left.filter(({ problem, rows }) => problem && rows > 0).map(({ table }) => table);
  const complete = stuck.length + lost.length === 0;
  if (options.json) printJson({ source: source.label, dry_run: dryRun, complete, plugins, left });
  else print(...(await leftLines(left)), ...(await paragraph(summary(plugins, dryRun), 0)));
  if (!complete)
    throw new Error(
      `The import ${dryRun ? 'would be' : 'is'} incomplete: see ${[...stuck, ...lost].join(', ')}. Deal with each, and run it again; what is here already stays as it is.`,
    );
}

const ABSENT = 'This server has no such plugin. Copy its folder and restart the server.';

async function reachServer(
  options: CommonOptions,
): Promise<{ client: AdminClient; here: string[] }> {
  try {
    const client = await connect(options);
    const { enabled, plugins } = await client.overview();
    if (!enabled) throw new Error('plugins are off on this server; set plugin_enabled to true');
    return { client, here: plugins.map(({ name }) => name) };
  } catch (cause) {
    if (!(cause instanceof AdminClientError && cause.status === 0)) throw cause;
    throw new Error(
      `${cause.message}\nThe import goes through the server, which loads the plugins to learn their tables. Start it on a new database first, as with "modula serve".`,
      { cause },
    );
  }
}

async function whyNotRunning(client: AdminClient, name: string): Promise<string | undefined> {
  const { state, failed_reason: failure } = await client.info(name);
  if (state === 'stopped') return `It is disabled here. Run "modula plugin enable ${name}" first.`;
  if (state === 'running' && failure === undefined) return undefined;
  return `It does not load here: ${failure ?? state}. Correct that, and run "modula plugin reload ${name}".`;
}

async function tablesOf(client: AdminClient, name: string): Promise<string[]> {
  const { tables } = await client.get<DataTables>(pluginPath(name, 'data'));
  return tables.filter(({ kind }) => kind === 'table').map((table) => table.name);
}

function leftTable(one: Ownership, chosen: readonly string[] | undefined): LeftTable[] {
  const table = { table: one.table.name, rows: one.table.count };
  if (one.state === 'skipped') return [table];
  if (one.state !== 'unclaimed') return [];
  const matters = chosen?.some((name) => one.plugins.includes(name)) ?? true;
  return matters ? [{ ...table, problem: one.problem }] : [];
}

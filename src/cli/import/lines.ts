// What an import prints.
import type { ApprovalVerdict, ImportedTable } from '../../protocol/modulacms-import.js';
import { bullets, count, paragraph, table } from '../output.js';
import type { PluginImport } from './import-plugin.js';

export interface LeftTable {
  readonly table: string;
  readonly rows: number;
  /** Omitted for one that `--skip` named. */
  readonly problem?: string;
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

async function section(heading: string, items: readonly string[]): Promise<string[]> {
  return items.length > 0 ? [`  ${heading}`, ...(await bullets(items))] : [];
}

function heading({ outcome, tables }: PluginImport, dryRun: boolean): string {
  if (outcome === 'unknown') return 'either all of its rows were imported or none; import again';
  if (outcome === 'refused') return dryRun ? 'would not be imported' : 'not imported';
  if (outcome === 'imported') return dryRun ? 'would be imported' : 'imported';
  return tables.some((one) => one.source_rows > 0)
    ? 'its rows are here already'
    : 'no rows to import';
}

function tableRow({ name, source_rows: there, rows, replaced, seeded }: ImportedTable): string[] {
  const whose = seeded ? 'that on_init had made' : 'that it had here';
  const rest = replaced > 0 ? `, in place of ${count(replaced, 'row')} ${whose}` : '';
  return [`  ${name}`, `${count(there, 'row')} in ModulaCMS, ${rows} here${rest}`];
}

export async function pluginLines(result: PluginImport, dryRun: boolean): Promise<string[]> {
  const { plugin, tables, approvals, obstacles, notes } = result;
  const listed = (state: ApprovalVerdict['state']): string[] =>
    approvals
      .filter((one) => one.state === state)
      .map(({ kind, item, reason }) => `${kind} ${item}${reason ? `: ${reason}` : ''}`);
  const [kept, refused, pending] = [listed('kept'), listed('refused'), listed('pending')];
  return [
    `${plugin}: ${heading(result, dryRun)}`,
    ...(await table(tables.map(tableRow))),
    ...(await bullets(obstacles)),
    ...(await section('Notes:', notes)),
    ...(await section(
      `${dryRun ? 'Would be approved' : 'Approved'}, as in ModulaCMS:`,
      listed('imported'),
    )),
    ...indented(
      kept.length > 0 ? [`Approved here already: ${count(kept.length, 'permission')}`] : [],
    ),
    ...(await section('Approved in ModulaCMS, but NOT here:', refused)),
    ...(await section('Not approved there or here:', pending)),
    ...(refused.length + pending.length > 0
      ? await paragraph(`To decide on these, run "modula plugin review ${plugin}".`, 2)
      : []),
    '',
  ];
}

export async function leftLines(left: readonly LeftTable[]): Promise<string[]> {
  if (left.length === 0) return [];
  const items = left.map(
    ({ table: name, rows, problem = 'You asked to skip it.' }) =>
      `${name} (${count(rows, 'row')}). ${problem}`,
  );
  return ['Tables that stay behind:', ...(await bullets(items)), ''];
}

export function summary(plugins: readonly PluginImport[], dryRun: boolean): string {
  const tables = plugins.flatMap((one) => (one.outcome === 'imported' ? one.tables : []));
  const rows = tables.reduce((sum, one) => sum + one.source_rows, 0);
  const verdicts = plugins.flatMap(({ approvals }) => approvals.map(({ state }) => state));
  const total = (state: ApprovalVerdict['state']): number =>
    verdicts.filter((one) => one === state).length;
  const what = `${count(rows, 'row')} in ${count(tables.length, 'table')}, and ${count(total('imported'), 'approval')}`;
  return [
    dryRun ? `Dry run, with nothing stored. It would import ${what}.` : `Imported ${what}.`,
    ...(tables.length > 0 ? ['The row counts match.'] : []),
    ...(total('refused') > 0 ? [`Not carried over: ${count(total('refused'), 'approval')}.`] : []),
  ].join(' ');
}

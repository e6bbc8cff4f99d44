// ModulaCMS never alters a table, so its columns may not be those that the plugin now declares.
import type { IncomingColumn, IncomingTable } from '../../../protocol/modulacms-import.js';
import { named, sameName } from '../../../storage/query/definition.js';
import type { ColumnDefinition, TableDefinition } from '../../../storage/query/definition.js';
import { nameProblem, tablePrefix } from '../../../storage/query/names.js';
import { AUTOMATIC, MAX_COLUMNS } from '../../data/schema/declaration.js';
import type { Collection } from '../collection.js';
import type { Connection } from '../connection.js';
import { quotedText, Refusal } from '../refusal.js';
import { tableCollection } from '../tables.js';
import type { Report } from './findings.js';

export interface FittedTable {
  readonly incoming: IncomingTable;
  /** Undefined if it has yet to be made. */
  readonly before: TableDefinition | undefined;
  /** With the columns that only the source has. */
  readonly after: TableDefinition;
  /** As it is while rows are written: `after`, without foreign keys. */
  readonly collection: Collection;
  /** Where each incoming column goes. Undefined if it is left out. */
  readonly targets: readonly (ColumnDefinition | undefined)[];
}

export function fitTable(
  { place, definitions }: Connection,
  incoming: IncomingTable,
  nameLength: number,
  report: Report,
): FittedTable {
  const prefix = tablePrefix(place.plugin);
  const problem = nameProblem(incoming.name, prefix);
  if (problem)
    throw new Refusal('invalid', `no table can be named ${quotedText(incoming.name)}: ${problem}`);
  const before = named(definitions, prefix + incoming.name);
  const base = before ?? {
    name: prefix + incoming.name,
    columns: AUTOMATIC,
    indexes: [],
    foreignKeys: [],
  };

  const columns = [...base.columns];
  const targets = incoming.columns.map((column) => {
    const known = base.columns.find(({ name }) => sourceOf(name, incoming, nameLength) === column);
    const added = known ? undefined : addedColumn(incoming, column, columns, report);
    if (added) columns.push(added);
    if (added && before)
      report.notes.add(
        `${incoming.source}.${added.name} is a column that the plugin does not declare. It is kept, with its values.`,
      );
    return known ?? added;
  });
  if (!before)
    report.notes.add(
      `${incoming.source} is a table that the plugin has not declared. It is made without indexes, defaults or foreign keys.`,
    );
  if (incoming.rows > 0)
    for (const column of base.columns)
      if (!targets.includes(column)) reportMissing(incoming, column, report);

  const after = { ...base, columns };
  const collection = tableCollection(place, { ...after, foreignKeys: [] });
  return { incoming, before, after, collection, targets };
}

function sourceOf(
  name: string,
  { columns }: IncomingTable,
  length: number,
): IncomingColumn | undefined {
  const cut = name.slice(0, length);
  return columns.find((one) => one.name === cut) ?? columns.find((one) => sameName(one.name, cut));
}

function addedColumn(
  { source }: IncomingTable,
  { name, type, drop_unfit: drops }: IncomingColumn,
  columns: readonly ColumnDefinition[],
  { obstacles, notes }: Report,
): ColumnDefinition | undefined {
  let problem = nameProblem(name) && `no column can have that name: ${nameProblem(name)}`;
  if (named(columns, name)) problem = 'its name differs only in case from that of another';
  if (columns.length >= MAX_COLUMNS) problem = `a table may have ${MAX_COLUMNS} columns`;
  if (!problem) return { name, type, notNull: false };
  const start = `The column ${quotedText(name)} of ${source} cannot be kept, because ${problem}.`;
  if (drops) notes.add(`${start} It is left out.`);
  else
    obstacles.add(
      `${start} Rename it in a copy of the source, or leave it out with --drop-unfit ${source}.${/^\w+$/.test(name) ? name : '<column>'}`,
    );
  return undefined;
}

function reportMissing({ source }: IncomingTable, column: ColumnDefinition, report: Report): void {
  const start = `${source} has no column ${column.name}, which the plugin declares.`;
  if (column.default !== undefined) report.notes.add(`${start} Its rows get the default.`);
  else if (!column.notNull) report.notes.add(`${start} Its rows get NULL.`);
  else if (named(AUTOMATIC, column.name))
    report.obstacles.add(
      `${source} has no column ${column.name}, so ModulaCMS did not make it for a plugin. Leave it out with --skip ${source}`,
    );
  else report.obstacles.add(`${start} It needs a value. ${RELAX}`);
}

export const RELAX =
  'Give the column a default in the plugin, or take away its not_null, and reload the plugin.';

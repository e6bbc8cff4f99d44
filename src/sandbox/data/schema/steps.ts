// What only a migration may do to tables, columns and indexes: rename them and drop them.
import { DataError } from '../../../storage/lane/errors.js';
import { foreignKeyStatements } from '../../../storage/query/ddl.js';
import {
  keysTo,
  named,
  sameName,
  type ColumnDefinition,
  type ForeignKeyDefinition,
  type TableDefinition,
} from '../../../storage/query/definition.js';
import { placed, tablePrefix } from '../../../storage/query/names.js';
import { renameTableStatements } from '../../../storage/query/reshape.js';
import { dropSearch } from '../../../storage/query/search.js';
import { shown } from '../../boundary/shown.js';
import type { Step } from '../../lua/index.js';
import { AUTOMATIC, checkedName, wantedIndex } from './declaration.js';
import { checkReference, type SchemaEdit } from './edit.js';
import { sameColumns, withoutIndexes } from './indexes.js';
import { withoutSearched } from './searched.js';

/** One of the columns that the plugin itself declared. */
export function ownColumn(
  edit: SchemaEdit,
  table: TableDefinition,
  name: string,
): ColumnDefinition {
  if (named(AUTOMATIC, name)) throw new DataError(`every table keeps its column ${name} as it is`);
  const column = named(table.columns, name);
  if (column) return column;
  throw new DataError(`no such column: ${shown(name)} in table ${edit.shortName(table.name)}`);
}

/** Throws if a foreign key refers to the column or, with none given, another table to this one. */
export function requireUnreferenced(edit: SchemaEdit, table: string, column?: string): void {
  const used = keysTo(edit.all, table, column).find(({ from }) => column ?? from.name !== table);
  if (!used) return;
  const [from, name] = [edit.shortName(used.from.name), used.key.column];
  throw new DataError(
    `${from}.${name} refers to ${edit.shortName(table)}${column ? `.${column}` : ''}; first drop ` +
      `that column, or its key: db.change_column("${from}", "${name}", {foreign_key = false})`,
  );
}

export function withoutKeys(table: TableDefinition, column: string): TableDefinition {
  const foreignKeys = table.foreignKeys.filter((key) => !sameName(key.column, column));
  return { ...table, foreignKeys };
}

/** Both databases follow a new name in their own foreign keys; this does so in the record. */
function* rewriteKeys(
  edit: SchemaEdit,
  rewrite: (key: ForeignKeyDefinition) => ForeignKeyDefinition,
): Step<void> {
  for (const table of edit.all) {
    const foreignKeys = table.foreignKeys.map(rewrite);
    if (foreignKeys.some((key, at) => key !== table.foreignKeys[at]))
      yield* edit.record({ ...table, foreignKeys });
  }
}

export function* renameColumn(edit: SchemaEdit, name: string, old: string, to: string): Step<void> {
  const table = edit.table(name);
  const from = ownColumn(edit, table, old).name;
  if (named(table.columns, checkedName('column', to)))
    throw new DataError(`table ${name} has a column ${to} already; drop one of the two first`);
  const renamed = (column: string): string => (sameName(column, from) ? to : column);
  const target = placed(edit.place, table.name);
  yield* edit.run([`ALTER TABLE ${target} RENAME COLUMN ${edit.quote(from)} TO ${edit.quote(to)}`]);
  yield* edit.record({
    ...table,
    columns: table.columns.map((column) => ({ ...column, name: renamed(column.name) })),
    indexes: table.indexes.map((index) => ({ ...index, columns: index.columns.map(renamed) })),
    foreignKeys: table.foreignKeys.map((key) => ({ ...key, column: renamed(key.column) })),
    search: table.search && { ...table.search, columns: table.search.columns.map(renamed) },
  });
  yield* rewriteKeys(edit, (key) =>
    sameName(key.refTable, table.name) ? { ...key, refColumn: renamed(key.refColumn) } : key,
  );
  edit.say(table.name, `rename the column ${from} to ${to}`);
}

export function* dropColumn(edit: SchemaEdit, name: string, columnName: string): Step<void> {
  const table = edit.table(name);
  const column = ownColumn(edit, table, columnName).name;
  requireUnreferenced(edit, table.name, column);
  const unsearched = withoutSearched(withoutKeys(table, column), column);
  const freed = withoutIndexes(unsearched, (one) => one.columns.includes(column));
  yield* edit.store(freed);
  const target = placed(edit.place, table.name);
  yield* edit.run([`ALTER TABLE ${target} DROP COLUMN ${edit.quote(column)}`]);
  yield* edit.record({ ...freed, columns: freed.columns.filter((one) => one.name !== column) });
  edit.sayDifferences(table, freed);
  edit.say(table.name, `drop the column ${column}, with its values`);
}

export function* dropIndex(edit: SchemaEdit, name: string, columns: string[]): Step<void> {
  const table = edit.table(name);
  const unwanted = wantedIndex(table.columns, columns, false);
  const rest = withoutIndexes(table, (index) => sameColumns(index, unwanted));
  if (rest !== table) requireUnreferenced(edit, table.name, unwanted.columns.join());
  yield* edit.store(rest);
  edit.sayDifferences(table, rest);
}

export function* renameTable(edit: SchemaEdit, old: string, to: string): Step<void> {
  const table = edit.table(old);
  const prefix = tablePrefix(edit.place.plugin);
  const name = prefix + checkedName('table', to, prefix);
  if (named(edit.all, name))
    throw new DataError(`there is a table ${to} already; drop one of the two first`);
  const waiting = keysTo(edit.all, name);
  yield* edit.run(renameTableStatements(edit.place, table.name, name));
  yield* edit.forget(table);
  yield* edit.record({ ...table, name });
  yield* rewriteKeys(edit, (key) =>
    sameName(key.refTable, table.name) ? { ...key, refTable: name } : key,
  );
  const renamed = edit.table(to);
  const references = waiting.map(({ from, key }) => ({
    from: from === table ? renamed : from,
    key,
    to: renamed,
  }));
  references.forEach(checkReference);
  yield* edit.run(foreignKeyStatements(edit.place, references));
  edit.say(table.name, `rename the table to ${to}`);
}

export function* dropTable(edit: SchemaEdit, name: string): Step<void> {
  const table = edit.table(name);
  requireUnreferenced(edit, table.name);
  // SQLite deletes the rows first, which a key from the table to itself could refuse.
  yield* edit.store({ ...table, foreignKeys: [] });
  yield* edit.run([
    ...dropSearch(edit.place, table),
    `DROP TABLE ${placed(edit.place, table.name)}`,
  ]);
  yield* edit.forget(table);
  edit.say(table.name, 'drop the table, with its rows');
}

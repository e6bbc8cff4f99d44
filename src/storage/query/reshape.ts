// The statements that change a table which exists. None of them makes the table anew, so no row
// moves and no foreign key's delete rule fires.
import { createIndex, createTable, defaultSql, tableStatements } from './ddl.js';
import {
  keysTo,
  named,
  sameKey,
  sameSearch,
  type ColumnDefinition,
  type IndexDefinition,
  type TableDefinition,
} from './definition.js';
import { placed, type Place } from './names.js';
import { dropSearch } from './search.js';

/** Gives the columns of `before` the defaults, NOT NULL rules and foreign keys of `after`. */
function ruleStatements(place: Place, before: TableDefinition, after: TableDefinition): string[] {
  const { names, reshaping } = place.spelling;
  const table = placed(place, after.name);
  const columns = after.columns.slice(0, before.columns.length);
  const differing = (field: 'default' | 'notNull'): ColumnDefinition[] =>
    columns.filter((column, at) => column[field] !== before.columns[at]?.[field]);
  const only = (one: TableDefinition, other: TableDefinition): string[] =>
    one.foreignKeys
      .filter((key) => !other.foreignKeys.some((kept) => sameKey(key, kept)))
      .flatMap((key) => named(columns, key.column)?.name ?? []);
  const [defaults, nulls] = [differing('default'), differing('notNull')];
  const [lost, gained] = [only(before, after), only(after, before)];
  if ([defaults, nulls, lost, gained].every((list) => list.length === 0)) return [];

  if ('restate' in reshaping) {
    // A row that is older than a column takes its value from the default, until it is written.
    const kept = defaults.map(({ name }) => `${names.quote(name)} = ${names.quote(name)}`);
    return [
      ...(kept.length > 0 ? [`UPDATE ${table} SET ${kept.join(', ')}`] : []),
      reshaping.restate(after.name, createTable(place, { ...after, columns })),
    ];
  }
  const alter = ({ name }: ColumnDefinition, how: string): string =>
    `ALTER TABLE ${table} ALTER COLUMN ${names.quote(name)} ${how}`;
  return [
    ...defaults.map((column) => {
      const value = defaultSql(place, column);
      return alter(column, value ? `SET ${value}` : 'DROP DEFAULT');
    }),
    ...nulls.map((column) => alter(column, column.notNull ? 'SET NOT NULL' : 'DROP NOT NULL')),
    ...lost.map((column) => reshaping.dropKeys(place.plugin, after.name, column)),
  ];
}

/**
 * The statements that turn `before` into `after`, one of `all`. Its new columns and indexes must
 * come last, and the others keep their names, types and order. See also `foreignKeyStatements`.
 */
export function reshapeStatements(
  place: Place,
  before: TableDefinition,
  after: TableDefinition,
  all: readonly TableDefinition[],
): string[] {
  const kept = before.indexes.filter(({ name }) => named(after.indexes, name));
  const nullsDiffer = (name: string): boolean =>
    named(before.columns, name)?.notNull !== named(after.columns, name)?.notNull;
  const isKeyTarget = ({ unique, columns }: IndexDefinition): boolean =>
    unique && keysTo(all, after.name, columns.join()).length > 0;
  const resorted = place.spelling.tables.nullableIndexOrder
    ? kept.filter((index) => index.columns.some(nullsDiffer) && !isKeyTarget(index))
    : [];
  const dropped = [...before.indexes.filter((index) => !kept.includes(index)), ...resorted];
  return [
    ...(sameSearch(before.search, after.search) ? [] : dropSearch(place, before)),
    ...dropped.map(({ name }) => `DROP INDEX ${placed(place, name)}`),
    ...ruleStatements(place, before, after),
    ...resorted.map((index) => createIndex(place, after, index)),
    ...tableStatements(place, after, { ...before, indexes: kept }),
  ];
}

export function renameTableStatements(place: Place, from: string, to: string): string[] {
  const { names, reshaping } = place.spelling;
  return [
    `ALTER TABLE ${placed(place, from)} RENAME TO ${names.quote(to)}`,
    ...reshaping.renameParts(place.plugin, from, to),
  ];
}

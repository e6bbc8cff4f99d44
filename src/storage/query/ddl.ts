import {
  named,
  sameKey,
  sameName,
  sameSearch,
  STORED_AS,
  type ColumnDefinition,
  type ColumnType,
  type ForeignKeyDefinition,
  type IndexDefinition,
  type TableDefinition,
} from './definition.js';
import { placed, type Place } from './names.js';
import { createSearch } from './search.js';
import type { TableSpelling } from './spelling.js';

export function sqlType({ types }: TableSpelling, type: ColumnType): string {
  return types[type === 'real' || type === 'bigint' ? type : STORED_AS[type]];
}

/** Defaults cannot be bound. */
function literal(tables: TableSpelling, type: ColumnType, value: string | number): string {
  if (typeof value === 'number') return String(value);
  return type === 'blob' ? tables.blobLiteral(value) : tables.textLiteral(value);
}

/** `DEFAULT 1`, or nothing. */
export function defaultSql({ spelling }: Place, column: ColumnDefinition): string | undefined {
  if (column.default === undefined) return undefined;
  return `DEFAULT ${literal(spelling.tables, column.type, column.default)}`;
}

function references(place: Place, key: ForeignKeyDefinition): string {
  const target = `${placed(place, key.refTable)} (${place.spelling.names.quote(key.refColumn)})`;
  return `REFERENCES ${target} ON DELETE ${key.onDelete}`;
}

function columnSql(place: Place, table: TableDefinition, column: ColumnDefinition): string {
  const { names, tables } = place.spelling;
  const parts = [names.quote(column.name), sqlType(tables, column.type)];
  if (column.notNull) parts.push('NOT NULL');
  const value = defaultSql(place, column);
  if (value) parts.push(value);
  if (tables.keysWithColumns) {
    const keys = table.foreignKeys.filter((key) => key.column === column.name);
    parts.push(...keys.map((key) => references(place, key)));
  }
  return parts.join(' ');
}

export function createTable(place: Place, table: TableDefinition): string {
  const { names, tables } = place.spelling;
  const parts = table.columns.map((column) => columnSql(place, table, column));
  parts.push(
    ...tables.rowOrderParts(place.plugin, table.name),
    `CONSTRAINT ${names.quote(`key_${table.name}`)} PRIMARY KEY ("id")`,
  );
  return `CREATE TABLE ${placed(place, table.name)} (${parts.join(', ')})`;
}

export function createIndex(place: Place, table: TableDefinition, index: IndexDefinition): string {
  const { names, tables } = place.spelling;
  const columns = index.columns.map((name) => {
    const order = named(table.columns, name)?.notNull ? '' : tables.nullableIndexOrder;
    return names.quote(name) + order;
  });
  const what = `${index.unique ? 'UNIQUE ' : ''}INDEX ${names.quote(index.name)}`;
  return `CREATE ${what} ON ${placed(place, table.name)} (${columns.join(', ')})`;
}

/**
 * The statements that make `table`, or grow it from `before`, which it must start with.
 * They may leave out foreign keys: see `foreignKeyStatements`.
 */
export function tableStatements(
  place: Place,
  table: TableDefinition,
  before?: TableDefinition,
): string[] {
  const addColumn = (column: ColumnDefinition): string =>
    `ALTER TABLE ${placed(place, table.name)} ADD COLUMN ${columnSql(place, table, column)}`;
  return [
    ...(before
      ? table.columns.slice(before.columns.length).map(addColumn)
      : [createTable(place, table)]),
    ...table.indexes.slice(before?.indexes.length).map((index) => createIndex(place, table, index)),
    ...(sameSearch(before?.search, table.search) ? [] : createSearch(place, table)),
  ];
}

/** A foreign key whose two tables both exist. */
export interface Reference {
  readonly from: TableDefinition;
  readonly key: ForeignKeyDefinition;
  readonly to: TableDefinition;
}

/** The references among `tables` that were not there among `before`. */
export function newReferences(
  tables: readonly TableDefinition[],
  before: readonly TableDefinition[] = [],
): Reference[] {
  return tables.flatMap((from) =>
    from.foreignKeys.flatMap((key) => {
      const to = named(tables, key.refTable);
      const existed = named(before, from.name)?.foreignKeys.some((old) => sameKey(old, key));
      const isNew = !existed || !before.some(({ name }) => sameName(name, key.refTable));
      return to && isNew ? [{ from, key, to }] : [];
    }),
  );
}

/** The foreign keys that did not come with their columns. Rows already there are not checked. */
export function foreignKeyStatements(place: Place, added: readonly Reference[]): string[] {
  if (place.spelling.tables.keysWithColumns) return [];
  return added.map(({ from, key, to }) => {
    const refColumn = named(to.columns, key.refColumn)?.name ?? key.refColumn;
    const target = references(place, { ...key, refTable: to.name, refColumn });
    const column = place.spelling.names.quote(key.column);
    return `ALTER TABLE ${placed(place, from.name)} ADD FOREIGN KEY (${column}) ${target} NOT VALID`;
  });
}

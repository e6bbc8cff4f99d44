// A plugin's table as `_tables` records it. This JSON is stored: add to it, never change it.

export const COLUMN_TYPES = [
  'text',
  'integer',
  'real',
  'blob',
  'boolean',
  'timestamp',
  'json',
  'datetime',
  'bigint',
] as const;

export const DELETE_RULES = ['CASCADE', 'SET NULL', 'RESTRICT', 'NO ACTION'] as const;

export type ColumnType = (typeof COLUMN_TYPES)[number];

/** How a type is stored. Types that share a form behave alike in SQL. */
export const STORED_AS: Readonly<Record<ColumnType, 'text' | 'number' | 'blob'>> = {
  text: 'text',
  timestamp: 'text',
  datetime: 'text',
  json: 'text',
  integer: 'number',
  bigint: 'number',
  real: 'number',
  boolean: 'number',
  blob: 'blob',
};

/** Its values have one stored form, which a column of another type would not keep to. */
export function isStrict(type: string): type is 'datetime' | 'bigint' {
  return type === 'datetime' || type === 'bigint';
}

export interface ColumnDefinition {
  readonly name: string;
  readonly type: ColumnType;
  readonly notNull: boolean;
  /** In its stored form; hexadecimal for a blob. */
  readonly default?: string | number | undefined;
}

export interface IndexDefinition {
  readonly name: string;
  readonly columns: readonly string[];
  readonly unique: boolean;
  /** What asked for it. `db.define_table` drops only its own. Omitted: not known. */
  readonly by?: 'define_table' | 'create_index' | undefined;
}

export interface ForeignKeyDefinition {
  readonly column: string;
  /** A full name. The table may not exist yet. */
  readonly refTable: string;
  readonly refColumn: string;
  readonly onDelete: (typeof DELETE_RULES)[number];
}

/** A table's full-text index. */
export interface SearchDefinition {
  /** What the names of its parts begin with. */
  readonly name: string;
  /** Text columns, from the one that weighs most. */
  readonly columns: readonly string[];
}

export interface TableDefinition {
  /** The full name, `plugin_<name>_<table>`. */
  readonly name: string;
  /** With `id`, `created_at` and `updated_at`. */
  readonly columns: readonly ColumnDefinition[];
  /** A `unique` column is a unique index. */
  readonly indexes: readonly IndexDefinition[];
  readonly foreignKeys: readonly ForeignKeyDefinition[];
  readonly search?: SearchDefinition | undefined;
}

/** Names are the same in any case, on both databases. */
export function sameName(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase();
}

export function sameKey(one: ForeignKeyDefinition, other: ForeignKeyDefinition): boolean {
  const fields = ['column', 'refTable', 'refColumn', 'onDelete'] as const;
  return fields.every((field) => sameName(one[field], other[field]));
}

export function sameSearch(one?: SearchDefinition, other?: SearchDefinition): boolean {
  return one?.name === other?.name && one?.columns.join() === other?.columns.join();
}

/** The foreign keys among `all` that refer to a table, or to that one column of it. */
export function keysTo(
  all: readonly TableDefinition[],
  table: string,
  column?: string,
): { from: TableDefinition; key: ForeignKeyDefinition }[] {
  return all.flatMap((from) =>
    from.foreignKeys
      .filter(
        (key) => sameName(key.refTable, table) && sameName(key.refColumn, column ?? key.refColumn),
      )
      .map((key) => ({ from, key })),
  );
}

export function named<Item extends { readonly name: string }>(
  items: readonly Item[],
  name: string,
): Item | undefined {
  return items.find((item) => sameName(item.name, name));
}

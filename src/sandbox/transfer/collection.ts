import type { DataColumn } from '../../protocol/plugin-data.js';
import type { Cell } from '../../storage/lane/driver.js';
import type { TableDefinition } from '../../storage/query/definition.js';
import type { RowValues } from '../data/query/row-values.js';
import type { Column, Table } from '../data/table.js';
import type { LuaValue } from '../lua/index.js';

/** A column as a file has it. */
export interface Field extends DataColumn {
  /** A row that leaves it out gets a value all the same. */
  readonly filled: boolean;
  /** Where it is stored. The value of a key takes two columns. */
  readonly stored: readonly Column[];
}

/** A row of a file, with the values that a plugin would give for it. */
export interface FileRow {
  readonly number: number;
  readonly values: ReadonlyMap<Field, LuaValue>;
}

/** One of the plugin's tables, or its `kv`, so that a transfer can treat them alike. */
export interface Collection {
  readonly name: string;
  readonly kind: 'table' | 'kv';
  readonly fields: readonly Field[];
  readonly table: Table;
  /** `kv` has none. */
  readonly definition?: TableDefinition;
  /** The column that identifies a row. */
  readonly key: Column;
  /** Unique, indexed, and the order of an export. */
  readonly order: string;
  /** The condition of the rows that a plugin can see. */
  readonly live: string;
  /** From the cells of `table.columns` to those of `fields`. A value of the type `any` is JSON. */
  present(cells: readonly Cell[]): readonly Cell[];
  /** Undefined for a key that has expired. Throws a Refusal that names a bad cell. */
  store(row: FileRow): RowValues | undefined;
  /** Adds what a write fills in by itself. */
  fill(row: RowValues, write: 'insert' | 'update'): RowValues;
}

export function columnsOf({ fields }: Collection): DataColumn[] {
  return fields.map(({ name, type, not_null }) => ({ name, type, not_null }));
}

/** By its name in any case. */
export function fieldNamed({ fields }: Collection, name: string): Field | undefined {
  const lower = name.toLowerCase();
  return fields.find((field) => field.name.toLowerCase() === lower);
}

/** Follows a name that is no field's. */
export function noSuchField({ name, fields }: Collection): string {
  return `is not a column of ${name}, which has ${fields.map((field) => field.name).join(', ')}`;
}

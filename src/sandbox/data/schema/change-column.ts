// `db.change_column`: another type or other rules for a column, if every row allows them.
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { sqlType } from '../../../storage/query/ddl.js';
import {
  COLUMN_TYPES,
  isStrict,
  named,
  type ColumnDefinition,
  type ForeignKeyDefinition,
  type TableDefinition,
} from '../../../storage/query/definition.js';
import { placed, tablePrefix } from '../../../storage/query/names.js';
import type { Options } from '../../boundary/args.js';
import type { Step } from '../../lua/index.js';
import { storedCell } from '../values.js';
import { converted, convertValues } from './convert.js';
import { oneOf, readForeignKey, withDefault } from './declaration.js';
import { checkReference, type SchemaEdit } from './edit.js';
import { sameIndex, withIndex, withoutIndexes } from './indexes.js';
import { withoutSearched } from './searched.js';
import { ownColumn, requireUnreferenced, withoutKeys } from './steps.js';

const FIELDS: readonly unknown[] = ['type', 'not_null', 'default', 'unique', 'foreign_key'];

function defaultCell({ type, default: value }: ColumnDefinition): Cell {
  if (value === undefined) return null;
  return type === 'blob' ? Buffer.from(String(value), 'hex') : value;
}

/** What `change` leaves out stays as it is. */
function changed({ call }: SchemaEdit, old: ColumnDefinition, change: Options): ColumnDefinition {
  change.source?.forEach((value, field) => {
    if (!FIELDS.includes(field) && !(field === 'name' && value === old.name))
      throw new DataError(`a change has only the fields ${FIELDS.join(', ')}`);
  });
  const type = oneOf(COLUMN_TYPES, 'the type', change.string('type', old.type));
  const notNull = change.has('not_null') ? change.flag('not_null') : old.notNull;
  const column = { name: old.name, type, notNull };
  if (change.has('default')) {
    const target = { ...column, hosted: false };
    return withDefault(column, storedCell(target, change.value('default'), call.meter));
  }
  const cell = type === old.type ? defaultCell(old) : converted(defaultCell(old), type, call.meter);
  if (cell !== undefined) return withDefault(column, cell);
  throw new DataError(
    `the default of ${old.name} cannot become ${type}; give another, or json.null for none`,
  );
}

/** Resolves to the table with the column as it then is, and without any index that had to go. */
function* retype(
  edit: SchemaEdit,
  table: TableDefinition,
  old: ColumnDefinition,
  { name, type }: ColumnDefinition,
): Step<TableDefinition> {
  const { tables } = edit.place.spelling;
  const isRewritten = type !== old.type && (isStrict(type) || isStrict(old.type));
  if (!isRewritten && sqlType(tables, old.type) === sqlType(tables, type)) {
    if (type !== old.type) yield* convertValues(edit, table, old, type, false);
    return table;
  }
  requireUnreferenced(edit, table.name, name);
  if (withoutKeys(table, name).foreignKeys.length < table.foreignKeys.length)
    throw new DataError(`${name} has a foreign key; give foreign_key too, as false or the new one`);
  const freed = withoutIndexes(table, (index) => index.columns.includes(name));
  yield* edit.store(freed);
  yield* convertValues(edit, freed, old, type, true);
  const others = freed.columns.filter((column) => column.name !== name);
  const retyped = { ...freed, columns: [...others, { name, type, notNull: false }] };
  yield* edit.record(retyped);
  return retyped;
}

function* fillNulls(
  edit: SchemaEdit,
  table: TableDefinition,
  column: ColumnDefinition,
): Step<void> {
  const { call } = edit;
  const name = edit.quote(column.name);
  if (column.default !== undefined) {
    const sql = `UPDATE ${placed(edit.place, table.name)} SET ${name} = ? WHERE ${name} IS NULL`;
    yield* call.data.run(call, { sql, params: [defaultCell(column)], heavy: true, stores: true });
    return;
  }
  const row = yield* edit.findRow(table, `${name} IS NULL`);
  if (row)
    throw new DataError(`${row} has no ${column.name}; update such rows first, or give a default`);
}

function* requireTargets(
  edit: SchemaEdit,
  from: TableDefinition,
  key: ForeignKeyDefinition,
): Step<void> {
  const to = named([from, ...edit.all], key.refTable);
  if (!to) throw new DataError(`no such table: ${key.refTable}; make it with db.define_table`);
  checkReference({ from, key, to });
  const value = `t.${edit.quote(key.column)}`;
  const target = edit.quote(named(to.columns, key.refColumn)?.name ?? key.refColumn);
  const match = `SELECT 1 FROM ${placed(edit.place, to.name)} AS r WHERE r.${target} = ${value}`;
  const row = yield* edit.findRow(from, `${value} IS NOT NULL AND NOT EXISTS (${match})`);
  if (row)
    throw new DataError(`the ${key.column} of ${row} is not in ${to.name}; update such rows first`);
}

export function* changeColumn(
  edit: SchemaEdit,
  tableName: string,
  columnName: string,
  change: Options,
): Step<void> {
  const before = edit.table(tableName);
  const old = ownColumn(edit, before, columnName);
  const column = changed(edit, old, change);
  const rule = { columns: [old.name], unique: true };

  let wanted = before;
  if (change.flag('unique')) wanted = withIndex(before, rule, edit.all);
  else if (change.has('unique')) {
    requireUnreferenced(edit, before.name, old.name);
    wanted = withoutIndexes(before, (index) => sameIndex(index, rule));
  }
  let table = withoutIndexes(before, (index) => !wanted.indexes.includes(index));
  if (change.has('foreign_key')) table = withoutKeys(table, old.name);
  if (column.type !== 'text') table = withoutSearched(table, old.name);
  yield* edit.store(table);

  table = yield* retype(edit, table, old, column);
  if (column.notNull) yield* fillNulls(edit, table, column);
  const added = wanted.indexes.filter((index) => !table.indexes.includes(index));
  for (const { columns } of added.filter(({ unique }) => unique)) {
    const row = yield* edit.findRepeat(table, columns);
    if (row)
      throw new DataError(
        `${row} repeats the ${columns.join(', ')} of another, which must be unique; update such rows first`,
      );
  }
  table = {
    ...table,
    columns: table.columns.map((one) => (one.name === old.name ? column : one)),
    indexes: [...table.indexes, ...added],
  };
  if (change.value('foreign_key')) {
    const prefix = tablePrefix(edit.place.plugin);
    const key = readForeignKey(prefix, old.name, change.options('foreign_key'));
    yield* requireTargets(edit, table, key);
    table = { ...table, foreignKeys: [...table.foreignKeys, key] };
  }
  yield* edit.store(table);
  edit.sayDifferences(before, table);
}

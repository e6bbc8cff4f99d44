// Brings a stored table up to its declaration, by those changes that cannot lose data.
import { DataError } from '../../../storage/lane/errors.js';
import {
  named,
  type ColumnDefinition,
  type TableDefinition,
} from '../../../storage/query/definition.js';
import type { Step } from '../../lua/index.js';
import type { DataCall } from '../data-call.js';
import type { Declaration, WantedIndex } from './wanted.js';
import { SchemaEdit } from './edit.js';
import { isKeyTarget, isServed, sameIndex, withIndex, withoutIndexes } from './indexes.js';
import { withSearch } from './searched.js';

function relaxed(stored: ColumnDefinition, wanted: ColumnDefinition | undefined): ColumnDefinition {
  if (!wanted) return stored;
  const notNull = stored.notNull && wanted.notNull;
  // Taking the default from a required column tightens it.
  const keepsDefault = stored.type !== wanted.type || (notNull && wanted.default === undefined);
  return { ...stored, notNull, default: keepsDefault ? stored.default : wanted.default };
}

function withColumns(before: TableDefinition | undefined, declared: Declaration): TableDefinition {
  if (!before) {
    const { name, columns, foreignKeys } = declared;
    return { name, columns, indexes: [], foreignKeys };
  }
  const columns = before.columns.map((one) => relaxed(one, named(declared.columns, one.name)));
  const foreignKeys = [...before.foreignKeys];
  for (const column of declared.columns) {
    const keys = declared.foreignKeys.filter((key) => key.column === column.name);
    // The rows already there need a value for it, and one that no foreign key can fault.
    const fits = column.default === undefined ? !column.notNull : keys.length === 0;
    if (!fits || named(columns, column.name)) continue;
    columns.push(column);
    foreignKeys.push(...keys);
  }
  return { ...before, columns, foreignKeys };
}

/** `wanted` are those of the declared indexes that the rows allow. */
function withIndexes(
  table: TableDefinition,
  declared: Declaration,
  wanted: readonly WantedIndex[],
  all: readonly TableDefinition[],
): TableDefinition {
  // An old rule stays for as long as one that may be meant to replace it cannot be made.
  const complete = declared.indexes.every(
    (index) =>
      !index.unique ||
      (wanted.includes(index) && index.columns.every((name) => named(table.columns, name))),
  );
  const rest = withoutIndexes(
    table,
    (index) =>
      complete &&
      index.by === 'define_table' &&
      index.columns.every((name) => named(declared.columns, name)) &&
      !declared.indexes.some((one) => sameIndex(one, index)) &&
      !isKeyTarget([...all, table], table, index),
  );
  return wanted.reduce(
    (result, index) => withIndex(result, { ...index, by: 'define_table' }, all),
    rest,
  );
}

function* apply(edit: SchemaEdit, declared: Declaration): Step<TableDefinition> {
  const before = named(edit.all, declared.name);
  const grown = withSearch(withColumns(before, declared), declared, edit.all);
  const wanted: WantedIndex[] = [];
  for (const index of declared.indexes) {
    const exists = index.columns.every((name) => named(grown.columns, name));
    if (before && exists && index.unique && !isServed(grown, index)) {
      const columns = index.columns.map((name) => named(grown.columns, name)?.name ?? name);
      // A new column has one value in every row: its default, or NULL, which repeats nothing.
      const hasNulls = columns.some(
        (name) => !named(before.columns, name) && named(grown.columns, name)?.default === undefined,
      );
      const old = columns.filter((name) => named(before.columns, name));
      if (!hasNulls && (yield* edit.findRepeat(before, old))) continue;
    }
    wanted.push(index);
  }
  const table = withIndexes(grown, declared, wanted, edit.all);
  yield* edit.store(table);
  edit.sayDifferences(before, table);
  return table;
}

/** When there is nothing to change, which is so on every start of a lane, no lock is taken. */
export function* defineTable(call: DataCall, declared: Declaration): Step<void> {
  const { data } = call;
  const all = (yield* data.currentCatalog(call)).definitions;
  let table = named(all, declared.name);
  const grown = withSearch(withColumns(table, declared), declared, all);
  const planned = withIndexes(grown, declared, declared.indexes, all);
  // A lane that starts after the load must not undo what a later version has changed since.
  const isRepeat = call.phase === 'module' && !data.load;
  if (!table || (!isRepeat && JSON.stringify(planned) !== JSON.stringify(table)))
    table = yield* SchemaEdit.make(call, (edit) => apply(edit, declared));
  data.store.declared.set(table.name, { table, declared });
}

export function* createIndex(
  call: DataCall,
  fullName: string,
  wanted: (table: TableDefinition) => WantedIndex,
): Step<void> {
  const { data } = call;
  // New data skips migrations, so an index that one makes belongs in the definition too.
  const by = call.phase === 'migration' ? undefined : 'create_index';
  const plan = (all: readonly TableDefinition[]): TableDefinition => {
    const table = named(all, fullName);
    if (!table) throw new DataError(`no such table: ${fullName}`);
    return withIndex(table, { ...wanted(table), by }, all);
  };
  const known = (yield* data.currentCatalog(call)).definitions;
  if (known.includes(plan(known))) return;
  const table = yield* SchemaEdit.make(call, function* (edit) {
    const [before, after] = [named(edit.all, fullName), plan(edit.all)];
    yield* edit.store(after);
    edit.sayDifferences(before, after);
    return after;
  });
  const entry = data.store.declared.get(table.name);
  if (entry) data.store.declared.set(table.name, { ...entry, table });
}

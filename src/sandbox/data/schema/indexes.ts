import {
  keysTo,
  named,
  sameName,
  type IndexDefinition,
  type TableDefinition,
} from '../../../storage/query/definition.js';
import type { WantedIndex } from './wanted.js';

export function sameColumns(one: WantedIndex, other: WantedIndex): boolean {
  return sameName(one.columns.join(), other.columns.join());
}

export function sameIndex(one: WantedIndex, other: WantedIndex): boolean {
  return one.unique === other.unique && sameColumns(one, other);
}

export function isServed(table: TableDefinition, wanted: WantedIndex): boolean {
  return table.indexes.some(
    (index) => sameColumns(index, wanted) && (index.unique || !wanted.unique),
  );
}

/** Whether a foreign key depends on it. */
export function isKeyTarget(
  all: readonly TableDefinition[],
  table: TableDefinition,
  { unique, columns }: IndexDefinition,
): boolean {
  return unique && columns.join() !== 'id' && keysTo(all, table.name, columns.join()).length > 0;
}

/** The very same table if it needs nothing, or lacks one of the columns. */
export function withIndex(
  table: TableDefinition,
  wanted: WantedIndex,
  all: readonly TableDefinition[],
): TableDefinition {
  const { unique, by } = wanted;
  const own = table.indexes.find((index) => sameIndex(index, wanted));
  // `db.create_index` takes an index over, so that it outlasts its place in a definition.
  if (own && by && own.by !== by && own.by !== 'create_index')
    return { ...table, indexes: table.indexes.map((one) => (one === own ? { ...own, by } : one)) };
  const columns = wanted.columns.flatMap((name) => named(table.columns, name)?.name ?? []);
  if (isServed(table, wanted) || columns.length < wanted.columns.length) return table;
  const taken = [table, ...all].flatMap(({ indexes }) => indexes);
  const base = `idx_${table.name}_${columns.join('_')}`;
  let name = base;
  for (let suffix = 2; named(taken, name); suffix++) name = `${base}_${suffix}`;
  return { ...table, indexes: [...table.indexes, { name, columns, unique, by }] };
}

/** The very same table if it has none of them. */
export function withoutIndexes(
  table: TableDefinition,
  unwanted: (index: IndexDefinition) => boolean,
): TableDefinition {
  if (!table.indexes.some(unwanted)) return table;
  return { ...table, indexes: table.indexes.filter((index) => !unwanted(index)) };
}

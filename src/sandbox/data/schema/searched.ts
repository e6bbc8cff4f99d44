// Which of a table's columns its full-text index covers.
import {
  named,
  sameName,
  sameSearch,
  type TableDefinition,
} from '../../../storage/query/definition.js';
import type { Declaration } from './wanted.js';

/** Of `wanted`, those that are stored as text. With none, the table has no index. */
function searching(
  table: TableDefinition,
  name: string,
  wanted: readonly string[],
): TableDefinition {
  const columns = wanted
    .flatMap((column) => named(table.columns, column) ?? [])
    .flatMap((column) => (column.type === 'text' ? column.name : []));
  const search = columns.length > 0 ? { name, columns } : undefined;
  return sameSearch(search, table.search) ? table : { ...table, search };
}

/** As with an index, a definition that leaves out a searched column says nothing about search. */
export function withSearch(
  table: TableDefinition,
  declared: Declaration,
  all: readonly TableDefinition[],
): TableDefinition {
  const isPartial = table.search?.columns.some((name) => !named(declared.columns, name));
  if (declared.searched.length === 0 && isPartial) return table;
  // An index keeps its name when its table gets another.
  const taken = all.flatMap(({ search }) => search ?? []);
  let name = `search_${table.name}`;
  for (let suffix = 2; named(taken, name); suffix++) name = `search_${table.name}#${suffix}`;
  return searching(table, table.search?.name ?? name, declared.searched);
}

export function withoutSearched(table: TableDefinition, column: string): TableDefinition {
  if (!table.search) return table;
  const rest = table.search.columns.filter((name) => !sameName(name, column));
  return searching(table, table.search.name, rest);
}

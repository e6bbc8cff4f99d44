// Schema changes, as an administrator reads them in a review.
import { cut } from '../../../protocol/cut.js';
import {
  named,
  sameKey,
  sameSearch,
  type ColumnDefinition,
  type IndexDefinition,
  type TableDefinition,
} from '../../../storage/query/definition.js';

const MAX_DEFAULT_CHARS = 60;

function indexWords({ unique, columns }: IndexDefinition): string {
  return `the ${unique ? 'unique rule' : 'index'} on ${columns.join(', ')}`;
}

function columnWords(before: ColumnDefinition | undefined, after: ColumnDefinition): string[] {
  const { name, type, notNull, default: value } = after;
  if (!before) return [`add the ${type} column ${name}`];
  const words: string[] = [];
  if (before.type !== type) words.push(`convert the column ${name} from ${before.type} to ${type}`);
  if (before.notNull !== notNull) words.push(`make ${name} ${notNull ? 'required' : 'optional'}`);
  if (before.default === value) return words;
  if (value === undefined) return [...words, `drop the default of ${name}`];
  return [...words, `make ${cut(JSON.stringify(value), MAX_DEFAULT_CHARS)} the default of ${name}`];
}

/** Between two states of a table in which no column was renamed or dropped. */
export function differences(before: TableDefinition | undefined, after: TableDefinition): string[] {
  if (!before) return ['create the table'];
  const onlyIn = (one: TableDefinition, other: TableDefinition): string[] => [
    ...one.indexes
      .map(indexWords)
      .filter((words) => !other.indexes.map(indexWords).includes(words)),
    ...one.foreignKeys
      .filter((key) => !other.foreignKeys.some((kept) => sameKey(key, kept)))
      .map((key) => `the foreign key from ${key.column} to ${key.refTable}.${key.refColumn}`),
    ...(one.search && !sameSearch(one.search, other.search)
      ? [`the search index on ${one.search.columns.join(', ')}`]
      : []),
  ];
  return [
    ...after.columns.flatMap((column) => columnWords(named(before.columns, column.name), column)),
    ...onlyIn(before, after).map((words) => `drop ${words}`),
    ...onlyIn(after, before).map((words) => `add ${words}`),
  ];
}

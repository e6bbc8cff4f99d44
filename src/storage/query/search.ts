// A table's full-text index. Words are folded and weighed in the lane, so neither database's own
// rules for text have a say. The database only finds entries by their words.
//
// Triggers put the id of every row whose text changes in a queue, and a lane works the queue off.
// So no write can leave the index wrong in silence, whoever makes it.
import type { SearchDefinition, TableDefinition } from './definition.js';
import { placed, type Place } from './names.js';
import type { SearchParts, SearchTerm } from './search-spelling.js';

const WEIGHT_DIGITS = 3;

/**
 * An entry's `weights`, such as `236:tea 071:milk `. No word has an ASCII digit or punctuation, so
 * a database gets the words by leaving those out. The heaviest come first.
 */
export function weightsText(weights: ReadonlyMap<string, number>): string {
  return [...weights]
    .sort((a, b) => b[1] - a[1])
    .map(([word, weight]) => `${String(weight).padStart(WEIGHT_DIGITS, '0')}:${word} `)
    .join('');
}

/** The sum of the terms' weights in entry `e`. An open term counts twice where it is a whole word. */
export function rankSql(
  { spelling }: Place,
  terms: readonly SearchTerm[],
): { sql: string; params: string[] } {
  const params = terms.flatMap(({ word, open }) => [`:${word} `, ...(open ? [`:${word}`] : [])]);
  const start = `nullif(${spelling.search.position}(e.weights, ?), 0) - ${WEIGHT_DIGITS}`;
  const weight = `coalesce(CAST(substr(e.weights, ${start}, ${WEIGHT_DIGITS}) AS integer), 0)`;
  return { sql: params.map(() => weight).join(' + '), params };
}

export function searchParts(place: Place, table: string, search: SearchDefinition): SearchParts {
  const { quote } = place.spelling.names;
  const name = (part: string): string => `${search.name}#${part}`;
  return {
    table: placed(place, table),
    columns: search.columns.map((column) => quote(column)),
    entries: placed(place, name('entries')),
    queue: placed(place, name('queue')),
    placed: (part) => placed(place, name(part)),
    bare: (part) => quote(name(part)),
  };
}

/** Makes the table's index, if it has one, with all its rows in the queue. */
export function createSearch(place: Place, { name, search }: TableDefinition): string[] {
  if (!search) return [];
  const parts = searchParts(place, name, search);
  return [
    ...place.spelling.search.create(parts),
    `INSERT INTO ${parts.queue} (id) SELECT id FROM ${parts.table}`,
  ];
}

export function dropSearch(place: Place, { name, search }: TableDefinition): string[] {
  return search ? place.spelling.search.drop(searchParts(place, name, search)) : [];
}

/**
 * The tables from which an index is copied, with the columns to take. Rows with no `id` are left
 * out. Copy them after the table's own rows, and empty them first.
 */
export function searchTables({ search }: TableDefinition): { name: string; columns: string }[] {
  if (!search) return [];
  return [
    { name: `${search.name}#entries`, columns: 'id, weights' },
    { name: `${search.name}#queue`, columns: 'id' },
  ];
}

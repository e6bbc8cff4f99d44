import { rankSql, searchParts } from '../../../storage/query/search.js';
import type { SearchTerm } from '../../../storage/query/search-spelling.js';
import type { Step } from '../../lua/index.js';
import type { DataCall } from '../data-call.js';
import type { Match } from '../query/joins.js';
import { UnknownNameError, type Table } from '../table.js';
import { catchUp } from './upkeep.js';

/** Narrows a query to the rows that have all the terms. No terms match no rows. */
export function* matching(call: DataCall, table: Table, terms: readonly SearchTerm[]): Step<Match> {
  const { name, fullName, search } = table.shape;
  if (!search) {
    const example = 'search = {"title", "body"}';
    throw new UnknownNameError(`table ${name} has no search; give db.define_table ${example}`);
  }
  const nothing = { sql: '1 = 0', params: [] };
  if (terms.length === 0) return { from: table.from, filter: nothing };
  const { place } = call.data.store;
  const parts = searchParts(place, fullName, search);
  yield* catchUp(call, table, parts.queue);
  const [sql, param] = place.spelling.search.match(parts, terms);
  return {
    from: place.spelling.search.from(parts),
    filter: { sql, params: [param] },
    rank: rankSql(place, terms),
  };
}

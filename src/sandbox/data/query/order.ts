import type { Spelling } from '../../../storage/query/spelling.js';
import type { Options } from '../../boundary/args.js';
import { isTable } from '../../lua/index.js';
import { shown } from '../../boundary/shown.js';
import { DataError } from '../../../storage/lane/errors.js';
import { storedAs, type Table, type Term } from '../table.js';

const MAX_ORDER_COLUMNS = 8;
const ORDER_WORDS = /^(\S+)(\s+alphabetical)?(?:\s+(asc|desc))?$/i;

export interface OrderKey {
  readonly name: string;
  readonly desc: boolean;
  readonly alphabetical: boolean;
}

export interface SortKey {
  readonly term: Term;
  readonly desc: boolean;
}

function parse(text: string, desc: boolean): OrderKey[] {
  if (text === '') return [];
  return text.split(',', MAX_ORDER_COLUMNS + 1).map((part) => {
    const [, name, alphabetical, direction] = ORDER_WORDS.exec(part.trim()) ?? [];
    if (name === undefined) {
      throw new DataError(
        `order_by ${shown(text)} is not a column, or one with ASC or DESC, which may follow ALPHABETICAL`,
      );
    }
    return {
      name,
      desc: direction === undefined ? desc : direction.toUpperCase() === 'DESC',
      alphabetical: alphabetical !== undefined,
    };
  });
}

function entry(options: Options): OrderKey[] {
  const [desc, alphabetical] = [options.flag('desc'), options.flag('alphabetical')];
  return [{ name: options.string('column'), desc, alphabetical }];
}

/** Reads `order_by` and `desc`, in any of their forms. */
export function readOrder(options: Options): OrderKey[] {
  const value = options.value('order_by');
  const desc = options.flag('desc');
  let keys: OrderKey[];
  if (!isTable(value)) keys = parse(options.string('order_by', ''), desc);
  else if (value.get('column') !== undefined) keys = entry(options.options('order_by'));
  else {
    keys = options
      .list('order_by', 100)
      .map((list, at) =>
        isTable(list.value(at)) ? entry(list.options(at)) : parse(list.string(at), desc),
      )
      .flat();
  }
  if (keys.length <= MAX_ORDER_COLUMNS) return keys;
  throw new DataError(`order_by has more than ${MAX_ORDER_COLUMNS} columns`);
}

/** What one key of `order_by` sorts by. Bytes decide between texts that the alphabet does not part. */
export function sortKeys(spelling: Spelling, term: Term, key: OrderKey): SortKey[] {
  const { desc } = key;
  if (!key.alphabetical) return [{ term, desc }];
  // While a version is staged, the types of the host's columns are not known.
  if (storedAs(term) !== 'text' && !term.hosted)
    throw new DataError(`${term.type} column ${term.name} has no alphabetical order`);
  const sql = spelling.queries.alphabetical(term.sql);
  return [
    { term: { ...term, sql, type: 'text', hosted: false }, desc },
    { term, desc },
  ];
}

/** A row's place in its table, which breaks ties. */
export function placeOf(table: Table): Term {
  return { name: '', sql: table.rowOrder, type: 'other', notNull: true, hosted: false };
}

/** NULL is the least value, as on SQLite. The host's text keeps its collation, or no index of its would serve. */
export function sortBy(spelling: Spelling, term: Term, desc: boolean): string {
  const { sql } = term;
  if (term.notNull) return desc ? `${sql} DESC` : sql;
  return spelling.queries.sortNullable(sql, desc);
}

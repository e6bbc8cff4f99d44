import type { Spelling } from '../../../storage/query/spelling.js';
import type { Options } from '../../boundary/args.js';
import { isTable } from '../../lua/index.js';
import { shown } from '../../boundary/shown.js';
import { DataError } from '../../../storage/lane/errors.js';
import { collated, type Term } from '../table.js';

const MAX_ORDER_COLUMNS = 8;
const ORDER_WORDS = /^(\S+)(?:\s+(asc|desc))?$/i;

export interface OrderKey {
  readonly name: string;
  readonly desc: boolean;
}

function parse(text: string, desc: boolean): OrderKey[] {
  if (text === '') return [];
  return text.split(',', MAX_ORDER_COLUMNS + 1).map((part) => {
    const [, name, direction] = ORDER_WORDS.exec(part.trim()) ?? [];
    if (name === undefined) {
      throw new DataError(`order_by ${shown(text)} is not a column, or one with ASC or DESC`);
    }
    return { name, desc: direction === undefined ? desc : direction.toUpperCase() === 'DESC' };
  });
}

function entry(options: Options): OrderKey[] {
  return [{ name: options.string('column'), desc: options.flag('desc') }];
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

/** SQLite's order on both: by bytes, with NULL as the least value. */
export function sortBy(spelling: Spelling, term: Term, desc: boolean): string {
  const sql = collated(spelling, term);
  if (term.notNull) return desc ? `${sql} DESC` : sql;
  return spelling.queries.sortNullable(sql, desc);
}

// The functions of `db` that make operators and aggregates. They touch no data.
import {
  Aggregate,
  ColumnValue,
  Operator,
  type AggregateFunction,
  type Test,
} from '../../data/query/operators.js';
import { isTable, type LuaValue } from '../../lua/index.js';
import { ANYWHERE } from '../../call/phase.js';
import type { Args } from '../../boundary/args.js';
import type { Fields, FunctionDefinition } from '../../binding/definition.js';

const MAX_LIST = 10_000;

function required(args: Args, count: number): LuaValue[] {
  return Array.from({ length: count }, (_, at) => {
    if (args.has(at)) return args.value(at);
    throw args.wrongType(at, 'a value');
  });
}

function operator(test: Test, params: Fields, help: string, example: string): FunctionDefinition {
  const count = Object.keys(params).length;
  return {
    params,
    returns: 'userdata',
    phases: ANYWHERE,
    help,
    example,
    run: (_, args) => new Operator(test, required(args, count)),
  };
}

function membership(test: Test, help: string, example: string): FunctionDefinition {
  return {
    params: { '...': 'any' },
    returns: 'userdata',
    phases: ANYWHERE,
    help: `${help} Give them as arguments, or as one list.`,
    example,
    run(_, args) {
      const isList = args.values.length === 1 && isTable(args.value(0));
      const values = isList ? args.list(0, MAX_LIST) : args;
      return new Operator(test, required(values, Math.max(values.values.length, isList ? 0 : 1)));
    },
  };
}

function aggregate(fn: AggregateFunction, help: string, example: string): FunctionDefinition {
  const counts = fn === 'COUNT';
  return {
    params: { [counts ? 'column?' : 'column']: 'string', 'alias?': 'string' },
    returns: 'userdata',
    phases: ANYWHERE,
    help,
    example,
    run(_, args) {
      const column = args.string(0, counts ? '*' : undefined);
      if (column === '*' && !counts) throw args.error('only a count can take "*"');
      return new Aggregate(fn, column, args.string(1, '') || undefined);
    },
  };
}

const VALUE = { value: 'any' };
const TEXT = { text: 'string' };
const PATTERN = { pattern: 'string' };

export const operators: Readonly<Record<string, FunctionDefinition>> = {
  col: {
    params: { column: 'string' },
    returns: 'userdata',
    phases: ANYWHERE,
    help: "In an update's `set` or an upsert's `update`: the value that the row had in this column. Both columns must hold text, or both numbers, or both blobs. A `datetime` or `bigint` goes only with its own type.",
    example:
      'db.update("notes", { set = { best = db.col("votes") }, where = { title = "Tea" } }) --> 1',
    run: (_, args) => new ColumnValue(args.string(0)),
  },
  eq: operator(
    '=',
    VALUE,
    'In `where`: equal to the value.',
    'db.count("notes", { where = { votes = db.eq(3) } }) --> 1',
  ),
  neq: operator(
    '<>',
    VALUE,
    'In `where`: not NULL, and different from the value.',
    'db.count("notes", { where = { votes = db.neq(3) } }) --> 2',
  ),
  gt: operator(
    '>',
    VALUE,
    'In `where`: greater than the value.',
    'db.count("notes", { where = { votes = db.gt(3) } }) --> 1',
  ),
  gte: operator(
    '>=',
    VALUE,
    'In `where`: the value or greater.',
    'db.count("notes", { where = { votes = db.gte(3) } }) --> 2',
  ),
  lt: operator(
    '<',
    VALUE,
    'In `where`: less than the value.',
    'db.count("notes", { where = { votes = db.lt(3) } }) --> 1',
  ),
  lte: operator(
    '<=',
    VALUE,
    'In `where`: the value or less.',
    'db.count("notes", { where = { votes = db.lte(3) } }) --> 2',
  ),
  like: operator(
    'LIKE',
    PATTERN,
    'In `where`: fits the pattern, in which `%` is any text and `_` one character. Only ASCII letters match in either case, so for what a visitor typed use `db.contains`.',
    'db.count("notes", { where = { title = db.like("m%") } }) --> 1',
  ),
  not_like: operator(
    'NOT LIKE',
    PATTERN,
    'In `where`: not NULL, and does not fit the pattern.',
    'db.count("notes", { where = { title = db.not_like("m%") } }) --> 2',
  ),
  contains: operator(
    'CONTAINS',
    TEXT,
    'In `where`: holds the text, in which `%` and `_` mean only themselves. Case is ignored in every script, and accents are not.',
    'db.count("notes", { where = { title = db.contains("IL") } }) --> 1',
  ),
  starts_with: operator(
    'STARTS WITH',
    TEXT,
    'In `where`: as `db.contains`, at the start of the value.',
    'db.count("notes", { where = { title = db.starts_with("te") } }) --> 1',
  ),
  in_list: membership(
    'IN',
    'In `where`: one of the values.',
    'db.count("notes", { where = { title = db.in_list("Milk", "Tea") } }) --> 2',
  ),
  not_in: membership(
    'NOT IN',
    'In `where`: none of the values.',
    'db.count("notes", { where = { title = db.not_in("Milk", "Tea") } }) --> 1',
  ),
  between: operator(
    'BETWEEN',
    { low: 'any', high: 'any' },
    'In `where`: from `low` to `high`, both included.',
    'db.count("notes", { where = { votes = db.between(1, 3) } }) --> 2',
  ),
  is_null: operator(
    'IS NULL',
    {},
    'In `where`: has no value.',
    'db.count("notes", { where = { done_at = db.is_null() } }) --> 3',
  ),
  is_not_null: operator(
    'IS NOT NULL',
    {},
    'In `where`: has a value.',
    'db.count("notes", { where = { done_at = db.is_not_null() } }) --> 0',
  ),
  agg_count: aggregate(
    'COUNT',
    'In `columns` or `having`: the number of rows, or of those with a value in the column. The alias is its key in the row.',
    'db.query_one("notes", { columns = { db.agg_count("votes", "n") } }).n --> 3',
  ),
  agg_sum: aggregate(
    'SUM',
    'In `columns` or `having`: the sum of a number column. That of a `bigint` is one too.',
    'db.query_one("notes", { columns = { db.agg_sum("votes", "n") } }).n --> 9',
  ),
  agg_avg: aggregate(
    'AVG',
    'In `columns` or `having`: the mean of a number column.',
    'db.query_one("notes", { columns = { db.agg_avg("votes", "n") } }).n --> 3',
  ),
  agg_min: aggregate(
    'MIN',
    'In `columns` or `having`: the least value of a column.',
    'db.query_one("notes", { columns = { db.agg_min("votes", "n") } }).n --> 1',
  ),
  agg_max: aggregate(
    'MAX',
    'In `columns` or `having`: the greatest value of a column.',
    'db.query_one("notes", { columns = { db.agg_max("votes", "n") } }).n --> 5',
  ),
  sum: aggregate(
    'SUM',
    'Another name for `db.agg_sum`.',
    'db.query_one("notes", { columns = { db.sum("votes", "n") } }).n --> 9',
  ),
  avg: aggregate(
    'AVG',
    'Another name for `db.agg_avg`.',
    'db.query_one("notes", { columns = { db.avg("votes", "n") } }).n --> 3',
  ),
  min: aggregate(
    'MIN',
    'Another name for `db.agg_min`.',
    'db.query_one("notes", { columns = { db.min("votes", "n") } }).n --> 1',
  ),
  max: aggregate(
    'MAX',
    'Another name for `db.agg_max`.',
    'db.query_one("notes", { columns = { db.max("votes", "n") } }).n --> 5',
  ),
};

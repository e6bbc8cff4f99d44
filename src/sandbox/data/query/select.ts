// `query`, `query_one`, `count` and `exists`, for `db` and `core` alike.
import type { Options } from '../../boundary/args.js';
import { warnOnce } from '../../boundary/warn-once.js';
import {
  display,
  newList,
  tableFactory,
  type LuaTable,
  type LuaValue,
  type Step,
} from '../../lua/index.js';
import { MAX_COLUMNS } from '../schema/declaration.js';
import { RowMeter, type Caller, type Cell, type Statement } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { Grouping } from './grouping.js';
import { Scope, type Match } from './joins.js';
import { Aggregate } from './operators.js';
import { placeOf, readOrder, sortBy, sortKeys, type SortKey } from './order.js';
import type { DataCall } from '../data-call.js';
import type { Source } from '../source.js';
import { readSql, type Table, type Term } from '../table.js';
import { fromCell } from '../values.js';
import { Conditions } from './where.js';

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 10_000;

interface Built {
  readonly statement: Statement;
  readonly terms: readonly Term[];
}

type Wanted = readonly (string | Aggregate)[];

export function readWanted(options: Options): Wanted {
  if (!options.has('columns')) return [];
  const wanted = options.list('columns', MAX_COLUMNS).map((list, at) => {
    const value = list.value(at);
    return value instanceof Aggregate ? value : list.string(at);
  });
  return wanted.length === 1 && wanted[0] === '*' ? [] : wanted;
}

function readGrouping(scope: Scope, options: Options, wanted: Wanted): Grouping | undefined {
  const value = options.value('group_by');
  let keys: string[] = [];
  if (typeof value === 'string') keys = value === '' ? [] : [value];
  else if (value !== undefined) {
    keys = options.list('group_by', MAX_COLUMNS).map((list, at) => list.string(at));
  }
  const grouped = keys.length > 0 || wanted.some((item) => item instanceof Aggregate);
  return grouped ? new Grouping(scope, keys, wanted) : undefined;
}

/** Of two with one name, the later wins. */
export function outputs(
  scope: Scope,
  wanted: Wanted,
  grouping: Grouping | undefined,
): readonly Term[] {
  if (!grouping && wanted.length === 0) return scope.columns;
  const terms = (wanted.length > 0 ? wanted : scope.columns).map((item) => {
    if (item instanceof Aggregate) return (grouping as Grouping).aggregate(item);
    const column = typeof item === 'string' ? scope.column(item) : item;
    return grouping ? grouping.ofGroup(column) : column;
  });
  return [...new Map(terms.map((term) => [term.name, term])).values()];
}

/** Ties are broken, so that both databases give one order and pages never overlap. */
function orderOf(
  scope: Scope,
  options: Options,
  grouping: Grouping | undefined,
  distinct: readonly Term[] | undefined,
): SortKey[] {
  const keys = readOrder(options).flatMap((key) => {
    const term = (grouping ?? scope).column(key.name);
    if (!distinct || distinct.some(({ sql }) => sql === term.sql))
      return sortKeys(scope.main.spelling, term, key);
    throw new DataError(`with distinct, order_by column ${term.name} must be among the columns`);
  });
  // In the direction of the last key, an index still serves the whole order.
  const desc = keys.at(-1)?.desc ?? false;
  for (const term of distinct ?? grouping?.keys ?? scope.tables.map(placeOf))
    keys.push({ term, desc });
  if (!scope.joined && !distinct) return keys;
  return keys.map((key) => ({ term: { ...key.term, notNull: false }, desc: key.desc }));
}

function readLimit(call: DataCall, options: Options): number {
  const given = options.number('limit', DEFAULT_LIMIT);
  const limit = given < 1 ? DEFAULT_LIMIT : Math.min(Math.floor(given), MAX_LIMIT);
  if (given < 1 || given > MAX_LIMIT) {
    const more = options.caller === 'db.query' ? 'db.rows' : 'offset';
    const problem = `limit = ${display(given)} is not from 1 to ${MAX_LIMIT}, so it counts as ${limit}`;
    const message = `${options.caller}: ${problem}; to read every row, use ${more}`;
    warnOnce(call, `limit ${limit}`, message);
  }
  return limit;
}

/** The limit is written out, because SQLite prepares a statement anew for each bound one. */
function pageSql(call: DataCall, options: Options, params: Cell[]): string {
  const sql = ` LIMIT ${readLimit(call, options)}`;
  const offset = Math.min(Math.floor(options.number('offset', 0)), Number.MAX_SAFE_INTEGER);
  if (offset <= 0) return sql;
  params.push(offset);
  return `${sql} OFFSET ?`;
}

function narrowed(filter: string, { params }: Conditions, match: Match | undefined): string {
  if (!match) return filter;
  params.push(...match.filter.params);
  return filter ? `(${filter}) AND ${match.filter.sql}` : match.filter.sql;
}

/** The options that ask for more than whole rows of one table, in their own order. */
const SHAPING = ['columns', 'order_by', 'group_by', 'having', 'distinct', 'joins'];

/** What `build` makes of options that are none of SHAPING, in less time. */
function buildPlain(call: DataCall, table: Table, options: Options, single: boolean): Built {
  const conditions = new Conditions(table.spelling, call.meter);
  const { params } = conditions;
  const filter = conditions.filter(table, options);
  const sql = table.selectRows(filter, single ? ' LIMIT 1' : pageSql(call, options, params));
  return { statement: { sql, params, single, heavy: conditions.heavy }, terms: table.columns };
}

function build(call: DataCall, scope: Scope, options: Options, single: boolean): Built {
  const { main } = scope;
  const wanted = readWanted(options);
  let grouping = readGrouping(scope, options, wanted);
  let distinct = options.flag('distinct');
  if (distinct && !grouping && wanted.length > 0) {
    // As groups, distinct rows can be ordered by a column that they leave out.
    grouping = new Grouping(scope, wanted as readonly string[], []);
    distinct = false;
  }
  const terms = outputs(scope, wanted, grouping);
  const conditions = new Conditions(main.spelling, call.meter);

  const isPlain = !options.has('order_by') && !grouping && !distinct && !scope.joined;
  const keys = isPlain
    ? undefined
    : orderOf(scope, options, grouping, distinct ? terms : undefined);

  let list = terms === main.columns ? main.allColumns : terms.map(readSql).join(', ');
  // PostgreSQL sorts distinct rows only by what they hold.
  if (distinct && keys) {
    const held = new Set(terms.map(readSql));
    for (const { term } of keys) if (!held.has(term.sql)) list += `, ${term.sql}`;
  }
  let sql = `${distinct ? 'SELECT DISTINCT' : 'SELECT'} ${list} FROM ${scope.from}`;
  let filter = conditions.filter(scope, options);
  filter = narrowed(filter, conditions, scope.match);
  if (scope.watches.length > 0) filter = [...scope.watches, filter || '1 = 1'].join(' AND ');
  if (filter) sql += ` WHERE ${filter}`;
  const groups = grouping?.keys.map((key) => key.sql).join(', ');
  if (groups) sql += ` GROUP BY ${groups}`;
  const having = conditions.clause(grouping ?? scope, options, 'having');
  if (having && !groups) throw new DataError('having needs group_by');
  if (having) sql += ` HAVING ${having}`;
  const order =
    keys?.map(({ term, desc }) => sortBy(main.spelling, term, desc)).join(', ') ?? main.rowOrder;
  const rank = grouping || distinct || options.value('order_by') ? undefined : scope.match?.rank;
  if (rank) conditions.params.push(...rank.params);
  if (order) sql += ` ORDER BY ${rank ? `${rank.sql} DESC, ` : ''}${order}`;
  sql += single ? ' LIMIT 1' : pageSql(call, options, conditions.params);

  const heavy = conditions.heavy || scope.joined || distinct || grouping !== undefined;
  return {
    statement: { sql, params: conditions.params, single, heavy: heavy || !!scope.match },
    terms,
  };
}

/** Cells after those of `terms` are left out. */
export function toRows(
  call: DataCall,
  table: Table,
  terms: readonly Term[],
  cells: Cell[][],
): LuaTable[] {
  const toRow = terms === table.columns ? table.toRow : tableFactory(terms.map(({ name }) => name));
  const { hosted } = table.shape;
  const meter = new RowMeter(call.meter);
  const booleans = call.setup.realBooleans ? booleanPlaces(terms) : [];
  return cells.map((row) => {
    meter.add(row);
    if (row.length > terms.length) row.length = terms.length;
    // Converted in place, so that a large result is not held twice.
    const values = row as LuaValue[];
    for (let at = 0; at < row.length; at++) values[at] = fromCell(row[at], hosted);
    for (const at of booleans) if (typeof values[at] === 'number') values[at] = values[at] !== 0;
    return toRow(values);
  });
}

function booleanPlaces(terms: readonly Term[]): number[] {
  return terms.flatMap(({ type }, at) => (type === 'boolean' ? at : []));
}

/** A list of rows, or with `single` the first row or nil. */
export function* query(
  call: DataCall,
  source: Source,
  table: Table,
  options: Options,
  single: boolean,
  match?: Match,
): Step<LuaValue> {
  const scope = new Scope(table, match);
  if (options.has('joins')) yield* scope.join(call, source, options);
  const { statement, terms } =
    match || SHAPING.some((field) => options.has(field))
      ? build(call, scope, options, single)
      : buildPlain(call, table, options, single);
  const rows = toRows(call, table, terms, yield* source.rows(call, statement));
  return single ? rows[0] : newList(rows);
}

/** The number of matching rows, or with `any` whether there is one. */
export function* count(
  call: Caller,
  source: Source,
  table: Table,
  options: Options,
  any: boolean,
  match?: Match,
): Step<LuaValue> {
  const conditions = new Conditions(table.spelling, call.meter);
  const filter = narrowed(conditions.filter(table, options), conditions, match);
  const from = (match ?? table).from + (filter && ` WHERE ${filter}`);
  const sql = any ? `SELECT 1 FROM ${from} LIMIT 1` : `SELECT COUNT(*) FROM ${from}`;
  const [params, heavy] = [conditions.params, conditions.heavy || !!match];
  const [row] = yield* source.rows(call, { sql, params, heavy, single: true });
  return any ? row !== undefined : Number(row?.[0]);
}

// The two forms of `where`, turned into SQL with every value bound.
import type { Spelling } from '../../../storage/query/spelling.js';
import type { Options } from '../../boundary/args.js';
import {
  isTable,
  isTruthy,
  NULL,
  typeName,
  type LuaTable,
  type LuaValue,
  type Meter,
} from '../../lua/index.js';
import { shown } from '../../boundary/shown.js';
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { holding } from './letters.js';
import { Aggregate, Operator, type Test } from './operators.js';
import { readSql, storedAs, type Term } from '../table.js';
import { comparedCell } from '../values.js';

const MAX_DEPTH = 10;
const MAX_NODES = 50;
const MAX_IN_LIST = 500;
const MAX_OR_BRANCHES = 500;
const MAX_PATTERN_BYTES = 1000;
const MAX_BOUND_VALUES = 10_000;

const LIST_TESTS = new Map<string, Test>([
  ...(['=', '<>', '<', '<=', '>', '>=', 'LIKE', 'NOT LIKE', 'IN', 'NOT IN'] as const).map(
    (test) => [test, test] as const,
  ),
  ['!=', '<>'],
  ['CONTAINS', 'CONTAINS'],
  ['STARTS WITH', 'STARTS WITH'],
  ['BETWEEN', 'BETWEEN'],
  ['IS NULL', 'IS NULL'],
  ['IS NOT NULL', 'IS NOT NULL'],
]);

/** Finds what a name in a condition stands for, or throws DataError. */
export interface Names {
  column(name: string): Term;
  /** Omitted where no aggregate may stand. */
  aggregate?(aggregate: Aggregate): Term;
}

function items(list: LuaTable, what: string, max: number): LuaValue[] {
  const length = list.length();
  if (length > max) throw new DataError(`${what} has ${length} items; the limit is ${max}`);
  return Array.from({ length }, (_, index) => list.get(index + 1));
}

function and(left: string, right: string): string {
  return left && right ? `${left} AND ${right}` : left || right;
}

/** Builds the conditions of one statement, in the order that they appear in it. */
export class Conditions {
  /** One of them searches text. */
  heavy = false;
  /** Everything so far is a null test in the list form. */
  onlyNullTests = true;
  #nodes = 0;

  constructor(
    private readonly spelling: Spelling,
    private readonly meter: Meter,
    readonly params: Cell[] = [],
  ) {}

  /** `where`, `filter` and `where_or` together. Empty when there is no filter. */
  filter(names: Names, options: Options): string {
    const sql = and(this.clause(names, options, 'where'), this.clause(names, options, 'filter'));
    if (!isTruthy(options.value('where_or'))) return sql;
    const source = options.table('where_or');
    source.forEach((branch, key) => {
      if (typeof key === 'number' && isTable(branch)) return;
      throw new DataError('where_or must be a list of tables, such as {{a = 1}, {b = 2}}');
    });
    // An empty branch is usually a nil by accident, and must not let every row through.
    const branches = items(source, 'where_or', MAX_OR_BRANCHES)
      .map((branch) => (isTable(branch) ? this.#either(names, branch) : ''))
      .filter((branch) => branch !== '');
    return branches.length === 0 ? sql : and(sql, `(${branches.join(' OR ')})`);
  }

  /** One option in either form. A wrong type raises, since to ignore it would let every row through. */
  clause(names: Names, options: Options, field: string): string {
    return isTruthy(options.value(field)) ? this.#either(names, options.table(field)) : '';
  }

  #either(names: Names, source: LuaTable): string {
    if (source.get(1) !== undefined) {
      this.#nodes = 0;
      return this.#node(names, source, 1);
    }
    let sql = '';
    source.forEach((value, key) => {
      if (typeof key !== 'string') throw new DataError('a condition has a key that is no column');
      const term = names.column(key);
      this.onlyNullTests = false;
      const test =
        value instanceof Operator
          ? this.#test(term, value.test, value.operands)
          : this.#test(term, '=', [value]);
      sql = and(sql, test);
    });
    return sql;
  }

  #node(names: Names, node: LuaValue, depth: number): string {
    if (!isTable(node)) throw new DataError(`a condition must be a table, got ${typeName(node)}`);
    if (depth > MAX_DEPTH) throw new DataError(`conditions nest deeper than ${MAX_DEPTH} levels`);
    if (++this.#nodes > MAX_NODES) throw new DataError(`more than ${MAX_NODES} conditions`);
    requireList(node);
    const [first, second] = [node.get(1), node.get(2)];
    if (isTable(first)) return this.#group(names, node, 'AND', depth);
    if (typeof first === 'string' && isTable(second)) {
      const keyword = first.toUpperCase();
      if (node.length() > 2) throw new DataError(`${shown(first)} takes one table, not several`);
      if (keyword === 'NOT') return `NOT (${this.#node(names, second, depth + 1)})`;
      if (keyword === 'AND' || keyword === 'OR') return this.#group(names, second, keyword, depth);
    }
    return this.#leaf(subject(names, first), second, node.get(3));
  }

  #group(names: Names, list: LuaTable, keyword: 'AND' | 'OR', depth: number): string {
    requireList(list);
    const parts = items(list, keyword, MAX_NODES).map((part) => this.#node(names, part, depth + 1));
    if (parts.length === 0) throw new DataError(`${keyword} needs at least one condition`);
    return `(${parts.join(` ${keyword} `)})`;
  }

  #leaf(term: Term, word: LuaValue, operand: LuaValue): string {
    const test = typeof word === 'string' ? LIST_TESTS.get(word.toUpperCase()) : undefined;
    if (!test) {
      const got = typeof word === 'string' ? shown(word) : typeName(word);
      throw new DataError(`unknown operator ${got}; use ${[...LIST_TESTS.keys()].join(', ')}`);
    }
    if (test === 'IS NULL' || test === 'IS NOT NULL') return this.#test(term, test, []);
    this.onlyNullTests = false;
    const what = `${term.name} ${test}`;
    if (operand === undefined) throw new DataError(`${what} needs a value`);
    if (test !== 'IN' && test !== 'NOT IN' && test !== 'BETWEEN') {
      return this.#test(term, test, [operand]);
    }
    const operands = isTable(operand) ? items(operand, what, MAX_IN_LIST) : [];
    if (test === 'BETWEEN' ? operands.length === 2 : operands.length > 0) {
      return this.#test(term, test, operands);
    }
    const count = test === 'BETWEEN' ? 'two' : `1 to ${MAX_IN_LIST}`;
    throw new DataError(`${what} needs a list of ${count} values`);
  }

  #test(term: Term, test: Test, operands: readonly LuaValue[]): string {
    const first = operands[0];
    switch (test) {
      case 'IS NULL':
      case 'IS NOT NULL':
        return `${term.sql} ${test}`;
      case '=':
      case '<>':
        if (first === NULL) return `${term.sql} ${test === '=' ? 'IS NULL' : 'IS NOT NULL'}`;
        return `${term.sql} ${test} ${this.#bind(term, first)}`;
      case 'IN':
      case 'NOT IN':
        if (operands.length === 0) return test === 'IN' ? '1 = 0' : '1 = 1';
        return `${term.sql} ${test} (${operands.map((value) => this.#bind(term, value)).join()})`;
      case 'BETWEEN': {
        const range = `${this.#bind(term, first)} AND ${this.#bind(term, operands[1])}`;
        return `${term.sql} BETWEEN ${range}`;
      }
      case 'LIKE':
        return this.#like(term, first);
      case 'NOT LIKE':
        return `NOT (${this.#like(term, first)})`;
      case 'CONTAINS':
      case 'STARTS WITH':
        return this.#holds(term, test, first);
      default:
        return `${term.sql} ${test} ${this.#bind(term, first)}`;
    }
  }

  #like(term: Term, pattern: LuaValue): string {
    if (storedAs(term) === 'blob') throw new DataError(`LIKE cannot search blob ${term.name}`);
    if (typeof pattern === 'string' && pattern.length > MAX_PATTERN_BYTES) {
      throw new DataError(`a LIKE pattern may have ${MAX_PATTERN_BYTES} bytes at most`);
    }
    this.heavy = true;
    this.#bind({ ...term, type: 'text' }, pattern);
    return this.spelling.queries.like(readSql(term));
  }

  #holds(term: Term, test: Test, value: LuaValue): string {
    // While a version is staged, the types of the host's columns are not known.
    if (storedAs(term) !== 'text' && !term.hosted)
      throw new DataError(
        `${test} searches text, and cannot take ${term.type} column ${term.name}`,
      );
    if (typeof value === 'string' && value.length > MAX_PATTERN_BYTES)
      throw new DataError(`the text of ${test} may have ${MAX_PATTERN_BYTES} bytes at most`);
    const text = comparedCell({ ...term, type: 'text' }, value, this.meter);
    if (typeof text !== 'string') return 'NULL';
    this.heavy = true;
    const { sql, params } = holding(this.spelling, readSql(term), text, test === 'STARTS WITH');
    for (const pattern of params) this.#add(pattern);
    return sql;
  }

  #add(cell: Cell): void {
    if (this.params.push(cell) > MAX_BOUND_VALUES) {
      throw new DataError(`the conditions hold more than ${MAX_BOUND_VALUES} values`);
    }
  }

  #bind(term: Term, value: LuaValue): string {
    const cell = comparedCell(term, value, this.meter);
    this.#add(cell);
    // Beside an aggregate, SQLite would take the digits for text.
    if (term.type === 'bigint')
      return `CAST(? AS ${typeof cell === 'number' ? 'numeric' : 'bigint'})`;
    return term.hosted && term.type === 'integer' ? this.spelling.queries.hostInteger(cell) : '?';
  }
}

/** A gap, such as a condition that came out nil, would silently drop those after it. */
function requireList(list: LuaTable): void {
  let count = 0;
  list.forEach((_, key) => {
    if (typeof key !== 'number') throw new DataError('a condition mixes the list and map forms');
    if (list.get(++count) === undefined) throw new DataError('a condition has a nil in its list');
  });
}

function subject(names: Names, value: LuaValue): Term {
  if (typeof value === 'string') return names.column(value);
  if (!(value instanceof Aggregate)) {
    throw new DataError(`a condition must start with a column name, got ${typeName(value)}`);
  }
  if (names.aggregate) return names.aggregate(value);
  throw new DataError('an aggregate belongs in having, not in where');
}

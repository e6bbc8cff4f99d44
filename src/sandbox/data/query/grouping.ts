import { nameProblem } from '../../../storage/query/names.js';
import { shown } from '../../boundary/shown.js';
import { DataError } from '../../../storage/lane/errors.js';
import type { Scope } from './joins.js';
import { Aggregate } from './operators.js';
import { storedAs, type Term } from '../table.js';
import type { Names } from './where.js';

/** What names mean in a query whose rows are groups. */
export class Grouping implements Names {
  readonly keys: readonly Term[];
  readonly #aggregates: readonly Aggregate[];

  constructor(
    private readonly scope: Scope,
    keys: readonly string[],
    wanted: readonly (string | Aggregate)[],
  ) {
    this.keys = keys.map((name) => ({ ...scope.column(name), notNull: false }));
    this.#aggregates = wanted.filter((item) => item instanceof Aggregate);
  }

  /** An aggregate by its alias, or a column. */
  column(name: string): Term {
    const aggregate = this.#aggregates.find((item) => item.name === name);
    return aggregate ? this.aggregate(aggregate) : this.ofGroup(this.scope.column(name));
  }

  /**
   * A column that is not grouped comes from the row that has the query's MIN or MAX, or else
   * from the group's first.
   */
  ofGroup(column: Term): Term {
    const { main, tables } = this.scope;
    const isKey = this.keys.some(({ sql }) => sql === column.sql);
    const { firstOfGroup } = main.spelling.queries;
    if (isKey || !firstOfGroup) return { ...column, notNull: false };
    const extreme = this.#aggregates.findLast(({ fn }) => fn === 'MIN' || fn === 'MAX');
    const order = tables.map((table) => table.rowOrder);
    if (extreme) {
      const direction = extreme.fn === 'MAX' ? 'DESC' : 'ASC';
      order.unshift(`${this.scope.column(extreme.column).sql} ${direction} NULLS LAST`);
    }
    return { ...column, sql: firstOfGroup(column.sql, order), notNull: false };
  }

  aggregate({ fn, column: argument, alias, name }: Aggregate): Term {
    const problem = alias === undefined ? undefined : nameProblem(alias);
    if (problem) throw new DataError(`alias ${shown(name)} is not allowed: ${problem}`);
    const number = { name, type: 'real', notNull: false, hosted: false } as const;
    if (fn === 'COUNT') {
      const counted = argument === '*' ? '*' : this.scope.column(argument).sql;
      // As a plain bigint, PostgreSQL would refuse to compare it with a fraction.
      return { ...number, sql: `CAST(COUNT(${counted}) AS numeric)` };
    }
    const column = this.scope.column(argument);
    const form = storedAs(column);
    const isExtreme = fn === 'MIN' || fn === 'MAX';
    if (isExtreme ? form === 'blob' : form !== 'number') {
      throw new DataError(`${fn} cannot take ${column.type} column ${column.name}`);
    }
    if (fn === 'SUM' && column.type === 'bigint') {
      const sql = this.scope.main.spelling.queries.bigintSum(column.sql);
      return { ...number, type: 'bigint', sql };
    }
    if (fn === 'SUM') return { ...number, sql: `SUM(${column.sql})` };
    if (fn === 'AVG') return { ...number, sql: `AVG(CAST(${column.sql} AS double precision))` };
    const sql = `${fn}(${column.sql})`;
    return { ...column, name, sql, notNull: false };
  }
}

// The values that `db.gt`, `db.agg_sum` and their like return. No JSON can imitate them.
import { Opaque, type LuaValue } from '../../lua/index.js';

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='] as const;
export const TESTS = [
  ...COMPARISONS,
  ...(['LIKE', 'NOT LIKE', 'CONTAINS', 'STARTS WITH'] as const),
  ...(['IN', 'NOT IN', 'BETWEEN', 'IS NULL', 'IS NOT NULL'] as const),
];

export type Comparison = (typeof COMPARISONS)[number];
export type Test = (typeof TESTS)[number];

export class Operator extends Opaque {
  constructor(
    readonly test: Test,
    readonly operands: readonly LuaValue[],
  ) {
    super();
  }

  override toString(): string {
    return `db operator ${this.test}`;
  }
}

export const AGGREGATE_FUNCTIONS = ['COUNT', 'SUM', 'AVG', 'MIN', 'MAX'] as const;
export type AggregateFunction = (typeof AGGREGATE_FUNCTIONS)[number];

export class Aggregate extends Opaque {
  /** Its key in a row: the alias, or else the name that SQLite would give it. */
  readonly name: string;

  constructor(
    readonly fn: AggregateFunction,
    readonly column: string,
    readonly alias: string | undefined,
  ) {
    super();
    this.name = alias ?? `${fn}(${column === '*' ? column : `"${column}"`})`;
  }

  override toString(): string {
    return `db aggregate ${this.fn}`;
  }
}

/** What `db.col` returns. */
export class ColumnValue extends Opaque {
  constructor(readonly column: string) {
    super();
  }

  override toString(): string {
    return `db column ${this.column}`;
  }
}

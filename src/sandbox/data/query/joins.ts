import type { Caller, Statement } from '../../../storage/lane/driver.js';
import type { Options } from '../../boundary/args.js';
import type { Step } from '../../lua/index.js';
import { shown } from '../../boundary/shown.js';
import { DataError } from '../../../storage/lane/errors.js';
import type { Source } from '../source.js';
import { storedAlike, Table, type Column } from '../table.js';

const MAX_JOINS = 8;
const EQUALITY = /^\s*([\w.]+)\s*=\s*([\w.]+)\s*$/;

/** What a full-text search adds to a query. */
export interface Match {
  /** In place of the main table's own. */
  readonly from: string;
  readonly filter: Statement;
  /** The greater, the better the row matches. */
  readonly rank?: Statement;
}

/** The tables of one query. A name that several of them have means the first one's. */
export class Scope {
  readonly tables: Table[];
  from: string;
  /** Conditions that are always true, and let the deadline end a join. */
  readonly watches: string[] = [];

  constructor(
    readonly main: Table,
    readonly match?: Match,
  ) {
    this.tables = [main];
    this.from = match?.from ?? main.from;
  }

  get joined(): boolean {
    return this.tables.length > 1;
  }

  /** Every column, each name once. */
  get columns(): readonly Column[] {
    if (!this.joined) return this.main.columns;
    const all = this.tables.flatMap((table) => table.columns);
    const visible = all.filter((column) => this.column(column.name) === column);
    // An outer join can leave any of them empty.
    return visible.map((column) => ({ ...column, notNull: false }));
  }

  column(name: string): Column {
    return this.#owner(name).column(name);
  }

  *join(call: Caller, source: Source, options: Options): Step<void> {
    for (const join of options.list('joins', MAX_JOINS).map((list, at) => list.options(at))) {
      const { shape } = yield* source.table(call, join.string('table'));
      if (this.tables.some((table) => table.shape.fullName === shape.fullName)) {
        throw new DataError(`table ${shape.name} can be in a query only once`);
      }
      this.#add(new Table(shape, `t${this.tables.length}`), join);
    }
  }

  #owner(name: string): Table {
    for (const table of this.tables) if (table.find(name)) return table;
    return this.main;
  }

  #add(table: Table, join: Options): void {
    const type = join.string('type', '').toUpperCase() || 'INNER';
    if (!['INNER', 'LEFT', 'RIGHT'].includes(type)) {
      throw new DataError(`join type ${shown(join.string('type'))} is not inner, left or right`);
    }
    const [localName, foreignName] = joinedNames(table, join);
    const [local, foreign] = [this.column(localName), table.column(foreignName)];
    this.from += ` ${type} JOIN ${table.from} ON ${equality(local, foreign)}`;
    const watch = table.spelling.queries.joinWatch?.(
      this.#owner(localName).rowOrder,
      table.rowOrder,
    );
    if (watch) this.watches.push(watch);
    this.tables.push(table);
  }
}

function equality(local: Column, foreign: Column): string {
  const sql = `${local.sql} = ${foreign.sql}`;
  if (storedAlike(local, foreign)) return sql;
  // Beyond these, the databases keep different digits for an `integer`.
  const exact = `BETWEEN ${Number.MIN_SAFE_INTEGER} AND ${Number.MAX_SAFE_INTEGER}`;
  if ([local.type, foreign.type].sort().join() === 'bigint,integer')
    return `${sql} AND ${local.sql} ${exact}`;
  throw new DataError(
    `cannot join ${local.type} column ${local.name} to ${foreign.type} column ${foreign.name}`,
  );
}

/** The column of the tables so far, then that of the joined one. */
function joinedNames(table: Table, join: Options): [string, string] {
  if (!join.has('on')) return [join.string('local_col'), join.string('foreign_col')];
  const [, left, right] = EQUALITY.exec(join.string('on')) ?? [];
  if (left === undefined || right === undefined) {
    throw new DataError(`on must read "a.column = b.column", got ${shown(join.string('on'))}`);
  }
  return left.includes('.') && table.find(left) ? [right, left] : [left, right];
}

// Finds the rows of a walk in their order, each time going on from the keys of the last one found.
// An offset would skip or repeat rows whenever earlier ones came or went.
import type { Caller, Cell, Runner, Statement } from '../../../storage/lane/driver.js';
import type { Step } from '../../lua/index.js';
import { cellSql, type Table } from '../table.js';
import { sortBy, type SortKey } from './order.js';

export const PAGE_ROWS = 1000;

/** A row that is still to be read. */
export interface Found {
  /** Its `rowOrder`. */
  readonly place: number;
  readonly bytes: number;
}

/** The conditions under which one key comes after `cell`, in the order of their rows. */
function beyond({ term, desc }: SortKey, cell: Cell): Statement[] {
  if (cell === null) return desc ? [] : [{ sql: `${term.sql} IS NOT NULL`, params: [] }];
  const values = { sql: `${term.sql} ${desc ? '<' : '>'} ?`, params: [cell] };
  return desc && !term.notNull ? [values, { sql: `${term.sql} IS NULL`, params: [] }] : [values];
}

function equal({ term }: SortKey, cell: Cell): Statement {
  if (cell === null) return { sql: `${term.sql} IS NULL`, params: [] };
  return { sql: `${term.sql} = ?`, params: [cell] };
}

export class Cursor {
  ended = false;
  readonly #select: string;
  readonly #order: string;
  #last: readonly Cell[] | undefined;

  /** The last of `keys` is the table's `rowOrder`. `size` is SQL for the bytes of a row. */
  constructor(
    table: Table,
    private readonly filter: Statement,
    private readonly keys: readonly SortKey[],
    size: string,
  ) {
    const list = keys.map(({ term }) => cellSql(term)).join(', ');
    this.#select = `SELECT ${list}, ${size} FROM ${table.from}`;
    this.#order = keys.map(({ term, desc }) => sortBy(table.spelling, term, desc)).join(', ');
  }

  *next(call: Caller, runner: Runner): Step<Found[]> {
    const rows: Cell[][] = [];
    for (const range of this.#ranges()) {
      const tests = [this.filter, ...range];
      const where = tests.map(({ sql }) => sql).join(' AND ');
      const found = yield* runner.rows(call, {
        // One more than a page, which tells whether there is another.
        sql: `${this.#select} WHERE ${where} ORDER BY ${this.#order} LIMIT ${PAGE_ROWS + 1}`,
        params: tests.flatMap(({ params }) => params),
        heavy: true,
      });
      if (rows.push(...found) > PAGE_ROWS) break;
    }
    this.ended = rows.length <= PAGE_ROWS;
    this.#last = rows[PAGE_ROWS - 1];
    return rows
      .slice(0, PAGE_ROWS)
      .map((row) => ({ place: Number(row.at(-2)), bytes: Number(row.at(-1)) }));
  }

  /** What is left, in order, as ranges that an index can each find. It could not, were they joined by OR. */
  #ranges(): Statement[][] {
    const last = this.#last;
    if (!last) return [[]];
    const ties = this.keys.map((key, at) => equal(key, last[at] ?? null));
    return this.keys
      .map((key, at) => beyond(key, last[at] ?? null).map((test) => [...ties.slice(0, at), test]))
      .reverse()
      .flat();
  }
}

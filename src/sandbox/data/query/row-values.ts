import { newUlid } from '../../../storage/ulid.js';
import { typeName, type LuaTable, type LuaValue, type Meter } from '../../lua/index.js';
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { storedAlike, storedAs, type Column, type Table } from '../table.js';
import { timestamp } from '../timestamp.js';
import { storedCell } from '../values.js';
import { ColumnValue } from './operators.js';

/** The columns that one write gives values to, checked against the table. */
export class RowValues {
  readonly columns: Column[] = [];
  /** Those of the columns that are not given a `db.col`. */
  readonly cells: Cell[] = [];
  /** An `integer` column that is given a number so long that Lua may have rounded it. */
  doubtful: Column | undefined;
  #sources: Map<Column, Column> | undefined;
  #raised: Column | undefined;

  constructor(
    readonly table: Table,
    private readonly meter: Meter,
    fields?: LuaTable,
  ) {
    fields?.forEach((value, name) => this.add(name, value));
  }

  /** The quoted names, separated by commas. */
  get names(): string {
    return this.columns.reduce((sql, { quoted }) => (sql ? `${sql}, ${quoted}` : quoted), '');
  }

  /** `(?, ?)` */
  get slots(): string {
    if (this.#sources) throw new DataError('db.col needs a row to read from; use it in an update');
    return `(?${', ?'.repeat(this.cells.length - 1)})`;
  }

  /** `"a" = ?, "b" = ?` */
  get assignments(): string {
    return this.columns.map((column) => `${column.quoted} = ${this.#value(column)}`).join(', ');
  }

  /** Whether it stores text or blobs from other columns. */
  get copies(): boolean {
    if (!this.#sources || this.table.shape.hosted) return false;
    return [...this.#sources].some(([to, from]) => to !== from && storedAs(to) !== 'number');
  }

  add(name: LuaValue, value: LuaValue): void {
    if (typeof name !== 'string') {
      throw new DataError(`values are keyed by column name, but one key is a ${typeName(name)}`);
    }
    const column = this.table.column(name);
    if (this.columns.includes(column)) throw new DataError(`${column.name} is given twice`);
    if (value instanceof ColumnValue) this.#copy(this.table.column(value.column), column);
    else this.cells.push(storedCell(column, value, this.meter));
    if (column.type === 'integer' && typeof value === 'number' && Math.abs(value) >= 2 ** 53)
      this.doubtful = column;
    this.columns.push(column);
  }

  cell(name: string): Cell | undefined {
    return this.cells[this.columns.indexOf(this.table.column(name))];
  }

  /** Makes an update add 1 to this column, whatever value it was given. */
  raise(name: string): void {
    const column = (this.#raised = this.table.column(name));
    const bound = this.columns.filter((one) => !this.#sources?.has(one));
    if (bound.includes(column)) this.cells.splice(bound.indexOf(column), 1);
    if (!this.columns.includes(column)) this.columns.push(column);
  }

  /** Fills `updated_at` if it is missing. */
  touch(): this {
    return this.#fill('updated_at', timestamp);
  }

  /** Fills whichever of `id`, `created_at` and `updated_at` are missing. */
  complete(): this {
    return this.#fill('id', newUlid).#fill('created_at', timestamp).touch();
  }

  /** The databases convert by different rules, and SQLite's can lose a value in silence. */
  #copy(from: Column, to: Column): void {
    if (!storedAlike(from, to)) {
      throw new DataError(
        `${to.type} column ${to.name} cannot take the ${from.type} column ${from.name}; convert the values in Lua, or with db.change_column`,
      );
    }
    (this.#sources ??= new Map()).set(to, from);
  }

  #value(column: Column): string {
    if (column === this.#raised) return `${column.sql} + 1`;
    const from = this.#sources?.get(column);
    if (!from) return '?';
    const narrows = from.type === 'real' && column.type !== 'real';
    return narrows ? this.table.spelling.queries.exactNumber(from.sql) : from.sql;
  }

  #fill(name: string, make: () => string): this {
    const column = this.table.column(name);
    if (!this.columns.includes(column)) {
      this.columns.push(column);
      this.cells.push(make());
    }
    return this;
  }
}

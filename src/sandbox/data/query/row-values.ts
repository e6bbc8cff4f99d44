import { newUlid } from '../../../storage/ulid.js';
import { typeName, type LuaTable, type LuaValue, type Meter } from '../../lua/index.js';
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import type { Column, Table } from '../table.js';
import { timestamp } from '../timestamp.js';
import { storedCell } from '../values.js';

/** The columns that one write gives values to, checked against the table. */
export class RowValues {
  readonly columns: Column[] = [];
  readonly cells: Cell[] = [];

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
    return `(?${', ?'.repeat(this.cells.length - 1)})`;
  }

  /** `"a" = ?, "b" = ?` */
  get assignments(): string {
    return this.columns.map(({ quoted }) => `${quoted} = ?`).join(', ');
  }

  add(name: LuaValue, value: LuaValue): void {
    if (typeof name !== 'string') {
      throw new DataError(`values are keyed by column name, but one key is a ${typeName(name)}`);
    }
    const column = this.table.column(name);
    if (this.columns.includes(column)) throw new DataError(`${column.name} is given twice`);
    this.cells.push(storedCell(column, value, this.meter));
    this.columns.push(column);
  }

  cell(name: string): Cell | undefined {
    return this.cells[this.columns.indexOf(this.table.column(name))];
  }

  /** Fills `updated_at` if it is missing. */
  touch(): this {
    return this.#fill('updated_at', timestamp);
  }

  /** Fills whichever of `id`, `created_at` and `updated_at` are missing. */
  complete(): this {
    return this.#fill('id', newUlid).#fill('created_at', timestamp).touch();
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

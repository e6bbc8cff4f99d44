import {
  isStrict,
  STORED_AS,
  type ColumnType,
  type SearchDefinition,
  type TableDefinition,
} from '../../storage/query/definition.js';
import { nameProblem, placed, tablePrefix, type Place } from '../../storage/query/names.js';
import type { Spelling } from '../../storage/query/spelling.js';
import { tableFactory, type LuaTable, type LuaValue } from '../lua/index.js';
import { shown } from '../boundary/shown.js';
import { DataError } from '../../storage/lane/errors.js';

/** Of the statements that each table remembers. */
const MAX_SELECTS = 16;
const MAX_SELECT_CHARS = 2048;

/** A table or column that this lane does not know, though another may just have made it. */
export class UnknownNameError extends DataError {}

/** A column or an aggregate, as a query uses it. */
export interface Term {
  /** Its key in a row. */
  readonly name: string;
  readonly sql: string;
  /** `other` is a host's column of a type that plugins do not have. */
  readonly type: ColumnType | 'other';
  readonly notNull: boolean;
  /** It is the host's, so its text is plain UTF-8 in the host's collation. */
  readonly hosted: boolean;
}

export interface Column extends Term {
  /** Without the table's alias. */
  readonly quoted: string;
}

export interface TableShape {
  readonly spelling: Spelling;
  /** As the plugin calls it. */
  readonly name: string;
  readonly fullName: string;
  readonly sql: string;
  readonly columns: readonly Pick<Term, 'name' | 'type' | 'notNull'>[];
  /** The column that identifies a row. */
  readonly key: string;
  /** Of a host's table: the column that every update raises. */
  readonly revision?: string;
  readonly search?: SearchDefinition | undefined;
  readonly hosted: boolean;
}

export function storedAs({ type }: Pick<Term, 'type'>): 'text' | 'number' | 'blob' | 'other' {
  return type === 'other' ? type : STORED_AS[type];
}

/** Whether a value of one means the same as a value of the other. */
export function storedAlike(one: Pick<Term, 'type'>, other: Pick<Term, 'type'>): boolean {
  if (isStrict(one.type) || isStrict(other.type)) return one.type === other.type;
  return storedAs(one) === storedAs(other);
}

/** Selects the cell that was stored. A driver would round a `bigint` to a number. */
export function cellSql({ type, sql }: Pick<Term, 'type' | 'sql'>): string {
  return type === 'bigint' ? `CAST(${sql} AS text)` : sql;
}

/** Selects the value that a plugin sees, in which a time has a fraction only if it needs one. */
export function readSql(term: Pick<Term, 'type' | 'sql'>): string {
  return term.type === 'datetime' ? `replace(${term.sql}, '.000Z', 'Z')` : cellSql(term);
}

/** The bytes of text and blobs in a row, which neither database has to read them for. */
export function sizeSql(terms: readonly Term[]): string {
  const sizes = terms
    .filter((term) => storedAs(term) !== 'number')
    .map(({ sql }) => `CAST(coalesce(octet_length(${sql}), 0) AS bigint)`);
  return sizes.join(' + ') || '0';
}

/** A table with its SQL worked out once. Only names found here ever reach a statement. */
export class Table {
  readonly spelling: Spelling;
  readonly columns: readonly Column[];
  /** The table and its alias. */
  readonly from: string;
  /** What rows are sorted by when nothing else decides. */
  readonly rowOrder: string;
  readonly allColumns: string;
  readonly toRow: (values: readonly LuaValue[]) => LuaTable;
  readonly #byName = new Map<string, Column>();
  readonly #selects = new Map<string, string>();

  constructor(
    readonly shape: TableShape,
    alias = 't0',
  ) {
    const { spelling, hosted } = shape;
    this.spelling = spelling;
    this.columns = shape.columns.map(({ name, type, notNull }) => {
      const quoted = spelling.names.quote(name);
      return { name, sql: `${alias}.${quoted}`, type, notNull, hosted, quoted };
    });
    for (const column of this.columns) this.#byName.set(column.name.toLowerCase(), column);
    this.from = `${shape.sql} AS ${alias}`;
    this.rowOrder = `${alias}.${hosted ? spelling.names.quote(shape.key) : spelling.rowOrder}`;
    this.allColumns = this.columns.map(readSql).join(', ');
    this.toRow = tableFactory(this.columns.map(({ name }) => name));
  }

  static ofPlugin(place: Place, { name, columns, search }: TableDefinition): Table {
    return new Table({
      spelling: place.spelling,
      name: name.slice(tablePrefix(place.plugin).length),
      fullName: name,
      sql: placed(place, name),
      columns,
      search,
      key: 'id',
      hosted: false,
    });
  }

  /**
   * Selects whole rows in their own order. It gives the very same string for the same parts, which
   * a connection then need not read to find its prepared statement.
   */
  selectRows(filter: string, page: string): string {
    const key = filter + page;
    let sql = this.#selects.get(key);
    if (sql === undefined) {
      const where = filter && ` WHERE ${filter}`;
      sql = `SELECT ${this.allColumns} FROM ${this.from}${where} ORDER BY ${this.rowOrder}${page}`;
      if (this.#selects.size === MAX_SELECTS) this.#selects.clear();
      if (sql.length <= MAX_SELECT_CHARS) this.#selects.set(key, sql);
    }
    return sql;
  }

  /** The table under another name, for the `table.column` of one query. */
  knownAs(name: string): Table {
    const problem = nameProblem(name);
    if (problem) throw new DataError(`prefix ${shown(name)} is not allowed: ${problem}`);
    return new Table({ ...this.shape, name });
  }

  /** `name` is `column` or `table.column`, in any case. */
  find(name: string): Column | undefined {
    const exact = this.#byName.get(name);
    if (exact) return exact;
    const lower = name.toLowerCase();
    const dot = lower.indexOf('.');
    if (dot < 0) return this.#byName.get(lower);
    const { name: short, fullName } = this.shape;
    const isMine = [short, fullName].some((own) => own.toLowerCase() === lower.slice(0, dot));
    return isMine ? this.#byName.get(lower.slice(dot + 1)) : undefined;
  }

  column(name: string): Column {
    const column = this.find(name);
    if (column) return column;
    const problem = `no such column: ${shown(name)} in table ${this.shape.name}`;
    throw this.shape.hosted ? new DataError(problem) : new UnknownNameError(problem);
  }
}

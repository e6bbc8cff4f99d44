// Reads what `db.define_table` and `db.create_index` are given.
import {
  COLUMN_TYPES,
  DELETE_RULES,
  named,
  type ColumnDefinition,
  type ForeignKeyDefinition,
} from '../../../storage/query/definition.js';
import { nameProblem, tablePrefix } from '../../../storage/query/names.js';
import type { Options } from '../../boundary/args.js';
import { shown } from '../../boundary/shown.js';
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import type { DataCall } from '../data-call.js';
import { MAX_SEARCH_COLUMNS } from '../search/weights.js';
import { storedCell } from '../values.js';
import type { Declaration, WantedIndex } from './wanted.js';

export const MAX_COLUMNS = 64;
export const MAX_INDEXES = 100;
export const MAX_INDEX_COLUMNS = 16;
const MAX_DEFAULT_LENGTH = 4096;

export const AUTOMATIC: readonly ColumnDefinition[] = ['id', 'created_at', 'updated_at'].map(
  (name) => ({
    name,
    type: 'text',
    notNull: true,
  }),
);

export function checkedName(what: string, name: string, prefix?: string): string {
  const problem = nameProblem(name, prefix);
  if (problem) throw new DataError(`${what} name ${shown(name)} is not allowed: ${problem}`);
  return name;
}

export function oneOf<Word extends string>(
  words: readonly Word[],
  what: string,
  given: string,
): Word {
  const word = words.find((known) => known.toLowerCase() === given.toLowerCase());
  if (word) return word;
  throw new DataError(`${what} ${shown(given)} is not one of ${words.join(', ')}`);
}

function declared(columns: readonly ColumnDefinition[], what: string, name: string): string {
  const column = named(columns, name);
  if (column) return column.name;
  throw new DataError(`${what} names ${shown(name)}, which is not a column of the table`);
}

/** Null for none. One that the column cannot hold does not fail a load on ModulaCMS, so nor here. */
function readDefault(call: DataCall, column: ColumnDefinition, options: Options): Cell {
  if (!options.has('default')) return null;
  try {
    return storedCell({ ...column, hosted: false }, options.value('default'), call.meter);
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    options.tolerate(options.error(`bad default: ${error.message}`));
    return null;
  }
}

function readColumn(call: DataCall, options: Options): ColumnDefinition {
  const name = checkedName('column', options.string('name'));
  if (named(AUTOMATIC, name)) throw new DataError(`column ${name} is added for you; leave it out`);
  const type = oneOf(COLUMN_TYPES, `the type of column ${name}`, options.string('type'));
  const column = { name, type, notNull: options.flag('not_null') };
  return withDefault(column, readDefault(call, column, options));
}

export function withDefault(column: ColumnDefinition, cell: Cell): ColumnDefinition {
  if (cell === null) return column;
  if (typeof cell !== 'number' && cell.length > MAX_DEFAULT_LENGTH) {
    throw new DataError(`the default of ${column.name} is longer than ${MAX_DEFAULT_LENGTH}`);
  }
  return { ...column, default: Buffer.isBuffer(cell) ? cell.toString('hex') : cell };
}

export function readForeignKey(
  prefix: string,
  column: string,
  options: Options,
): ForeignKeyDefinition {
  const refTable = checkedName('ref_table', options.string('ref_table'));
  if (!refTable.startsWith(prefix)) {
    throw new DataError(`ref_table ${refTable} must be a full name that starts with ${prefix}`);
  }
  return {
    column,
    refTable,
    refColumn: checkedName('ref_column', options.string('ref_column', 'id')),
    onDelete: oneOf(DELETE_RULES, 'on_delete', options.string('on_delete', '') || 'NO ACTION'),
  };
}

export function wantedIndex(
  columns: readonly ColumnDefinition[],
  names: readonly string[],
  unique: boolean,
): WantedIndex {
  if (names.length === 0) throw new DataError('an index needs at least one column');
  return {
    columns: [...new Set(names.map((name) => declared(columns, 'an index', name)))],
    unique,
  };
}

function readSearched(columns: readonly ColumnDefinition[], options: Options): string[] {
  // Taking a mistake for no search at all would drop the index.
  if (options.value('search')) options.table('search');
  const names = options
    .list('search', MAX_SEARCH_COLUMNS)
    .map((list, at) => declared(columns, 'search', list.string(at)));
  if (names.length === 0)
    options.options('search').source?.forEach(() => {
      throw new DataError('search must be a list of column names, such as {"title", "body"}');
    });
  const other = columns.find(({ name, type }) => names.includes(name) && type !== 'text');
  if (other) throw new DataError(`search takes text columns, and ${other.name} is ${other.type}`);
  return [...new Set(names)];
}

export function readDeclaration(call: DataCall, name: string, options: Options): Declaration {
  const prefix = tablePrefix(call.data.store.place.plugin);
  const fullName = prefix + checkedName('table', name, prefix);
  const each = (field: string, max: number): Options[] =>
    options.list(field, max).map((list, at) => list.options(at));

  const own: ColumnDefinition[] = [];
  const indexes: WantedIndex[] = [];
  for (const item of each('columns', MAX_COLUMNS - AUTOMATIC.length)) {
    const column = readColumn(call, item);
    if (named(own, column.name)) throw new DataError(`column ${column.name} is declared twice`);
    own.push(column);
    if (item.flag('unique')) indexes.push({ columns: [column.name], unique: true });
  }
  if (own.length === 0) throw new DataError('columns must list at least one column');
  const columns = AUTOMATIC.toSpliced(1, 0, ...own);
  for (const index of each('indexes', MAX_INDEXES)) {
    const names = index.list('columns', MAX_INDEX_COLUMNS).map((list, at) => list.string(at));
    indexes.push(wantedIndex(columns, names, index.flag('unique')));
  }
  const foreignKeys = each('foreign_keys', MAX_COLUMNS).map((key) =>
    readForeignKey(prefix, declared(columns, 'a foreign key', key.string('column')), key),
  );
  return {
    name: fullName,
    columns,
    indexes,
    foreignKeys,
    searched: readSearched(columns, options),
  };
}

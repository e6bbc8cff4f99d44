// The functions of `db` that change rows.
import { returning } from '../../data/attempt.js';
import type { DataCall } from '../../data/data-call.js';
import { MAX_COLUMNS } from '../../data/schema/declaration.js';
import type { Statement } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { RowValues } from '../../data/query/row-values.js';
import { writeSearched } from '../../data/search/upkeep.js';
import type { Table } from '../../data/table.js';
import { fromCell } from '../../data/values.js';
import {
  BATCH_ROWS,
  batchStatements,
  deleteStatement,
  EVERY_ROW,
  insertStatement,
  requiredFilter,
  requiredSet,
  updateStatement,
  upsertStatement,
  type OnConflict,
} from '../../data/query/writes.js';
import type { LuaTable, Step } from '../../lua/index.js';
import { STORING } from '../../call/phase.js';
import type { Args } from '../../boundary/args.js';
import { warnOnce } from '../../boundary/warn-once.js';
import type { FunctionDefinition } from '../../binding/definition.js';

const MAX_ROWS = 1000;

/** The number is stored as it is, but may not be the one that was written or sent. */
function warnOfRounding(call: DataCall, args: Args, rows: readonly RowValues[]): void {
  const column = rows.find((row) => row.doubtful)?.doubtful?.name;
  if (column === undefined) return;
  const problem = `integer column ${column} was given a number of 2^53 or more, which Lua may have rounded`;
  const advice = 'keep long ids as strings, in a bigint column';
  warnOnce(call, `rounded ${column}`, `${args.caller}: ${problem}; ${advice}`);
}

/** `(table, columns, rows)` with rows as lists, or `(table, rows)` with rows as maps. */
function readRows(call: DataCall, table: Table, args: Args): RowValues[] {
  const positional = args.has(2);
  const source = args.table(positional ? 2 : 1);
  if (source.length() === 0 || source.length() > MAX_ROWS) {
    throw new DataError(`give 1 to ${MAX_ROWS} rows, not ${source.length()}`);
  }
  const rows = args.list(positional ? 2 : 1, MAX_ROWS).map((list, at) => list.table(at));
  if (!positional) return rows.map((fields) => new RowValues(table, call.meter, fields));
  const names = args.list(1, MAX_COLUMNS).map((list, at) => list.string(at));
  return rows.map((values, index) => {
    const row = new RowValues(table, call.meter);
    const problem = `row ${index + 1} must have ${names.length} values; write json.null for NULL`;
    if (values.length() !== names.length) throw new DataError(problem);
    names.forEach((name, at) => {
      if (values.get(at + 1) === undefined) throw new DataError(problem);
      row.add(name, values.get(at + 1));
    });
    return row;
  });
}

interface Upsert {
  readonly values: LuaTable;
  readonly conflict: Args;
  readonly action: OnConflict;
}

/** `(table, options)`, or `(table, values, conflict_columns)`. */
function readUpsert(call: DataCall, table: Table, args: Args): Upsert {
  if (args.has(2)) {
    return { values: args.table(1), conflict: args.list(2, MAX_COLUMNS), action: 'overwrite' };
  }
  const options = args.options(1).lenient(call);
  const set = new RowValues(table, call.meter, options.options('update').source);
  const [sets, leaves] = [set.columns.length > 0, options.flag('do_nothing')];
  if (sets && leaves) throw new DataError('give update or do_nothing, not both');
  return {
    values: options.table('values'),
    conflict: options.list('conflict_columns', MAX_COLUMNS),
    action: sets ? set : leaves ? 'nothing' : 'overwrite',
  };
}

function store(call: DataCall, { table }: RowValues, statement: Statement): Step<number> {
  if (table.shape.search) return writeSearched(call, table, [statement]);
  return call.data.run(call, statement);
}

export const WRITE = { phases: STORING, cost: 1, returns: 'integer?, string?' } as const;

export const writes: Readonly<Record<string, FunctionDefinition>> = {
  insert: {
    ...WRITE,
    params: { table: 'string', values: 'table<string, any>' },
    returns: 'string?, string?',
    help: 'Adds a row and returns its `id`. Fills `id`, `created_at` and `updated_at` unless they are given.',
    example: 'local id = assert(db.insert("notes", { title = "Jam", votes = 0 }))',
    run: returning('write', function* (call, args) {
      const [name, values] = [args.string(0), args.table(1)];
      const row = new RowValues(yield* call.data.table(call, name), call.meter, values).complete();
      warnOfRounding(call, args, [row]);
      yield* store(call, row, insertStatement(row));
      return fromCell(row.cell('id'), false);
    }),
  },
  insert_many: {
    ...WRITE,
    params: { table: 'string', columns: 'string[]|table[]', 'rows?': 'any[][]' },
    help: 'Adds 1 to 1000 rows, all or none, and returns how many. Each row is a list in the order of `columns`; without `rows`, the second argument is a list of rows as `db.insert` takes them. Costs one op per 100 rows.',
    example: 'db.insert_many("notes", { { title = "Jam" }, { title = "Rice" } }) --> 2',
    run: returning('write', function* (call, args) {
      const { data } = call;
      const table = yield* data.table(call, args.string(0));
      const rows = readRows(call, table, args);
      warnOfRounding(call, args, rows);
      call.spend(Math.ceil(rows.length / BATCH_ROWS) - 1);
      const statements = batchStatements(rows.map((row) => row.complete()));
      if (table.shape.search) return yield* writeSearched(call, table, statements);
      return yield* data.atomically(call, function* () {
        for (const statement of statements) yield* data.run(call, statement);
        return rows.length;
      });
    }),
  },
  upsert: {
    ...WRITE,
    params: {
      table: 'string',
      options: 'DbUpsert|table<string, any>',
      'conflict_columns?': 'string[]',
    },
    help: 'Adds a row, or updates the one that it conflicts with. Returns 1, or 0 if nothing was done. With `conflict_columns`, the second argument is the values.',
    example:
      'db.upsert("notes", { values = { title = "Milk", votes = 9 }, conflict_columns = { "title" } }) --> 1',
    run: returning('write', function* (call, args) {
      const table = yield* call.data.table(call, args.string(0));
      const { values, conflict, action } = readUpsert(call, table, args);
      const row = new RowValues(table, call.meter, values);
      if (row.columns.length === 0) throw args.error('values must not be empty');
      if (conflict.values.length === 0) throw args.error('conflict_columns must not be empty');
      warnOfRounding(call, args, action instanceof RowValues ? [row, action] : [row]);
      const columns = conflict.map((list, at) => table.column(list.string(at)));
      return yield* store(call, row, upsertStatement(row, columns, action));
    }),
  },
  update: {
    ...WRITE,
    params: { table: 'string', options: 'DbUpdate' },
    help: 'Changes the matching rows and returns how many. Fills `updated_at` unless it is given. An empty filter raises; only a migration may give none at all, to change every row.',
    example: 'db.update("notes", { set = { votes = 0 }, where = { title = "Milk" } }) --> 1',
    run: returning('write', function* (call, args) {
      const [name, options] = [args.string(0), args.options(1)];
      const table = yield* call.data.table(call, name);
      const set = requiredSet(table, options, call.meter).touch();
      warnOfRounding(call, args, [set]);
      const all = call.phase === 'migration' && !options.has('where') && !options.has('where_or');
      const filter = all ? EVERY_ROW : requiredFilter(table, options, call.meter);
      const statement = updateStatement(set, filter);
      const isIndexed = set.columns.some(({ name }) => table.shape.search?.columns.includes(name));
      return yield* isIndexed ? store(call, set, statement) : call.data.run(call, statement);
    }),
  },
  delete: {
    ...WRITE,
    params: { table: 'string', options: 'DbFilter' },
    help: 'Removes the matching rows and returns how many. An empty filter raises.',
    example: 'db.delete("notes", { where = { title = "Milk" } }) --> 1',
    run: returning('write', function* (call, args) {
      const [name, options] = [args.string(0), args.options(1)];
      const table = yield* call.data.table(call, name);
      const filter = requiredFilter(table, options, call.meter);
      return yield* call.data.run(call, deleteStatement(table, filter));
    }),
  },
};

import { CORE_ACCESS, type CoreFunction } from '../../protocol/core.js';
import { newUlid } from '../../storage/ulid.js';
import { returning } from '../data/attempt.js';
import type { Statement } from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';
import type { DataCall } from '../data/data-call.js';
import { RowValues } from '../data/query/row-values.js';
import type { Source } from '../data/source.js';
import type { Table } from '../data/table.js';
import { fromCell } from '../data/values.js';
import {
  deleteStatement,
  insertStatement,
  requiredFilter,
  requiredSet,
  updateStatement,
} from '../data/query/writes.js';
import type { HostResult, Step } from '../lua/index.js';
import type { Args, Options } from '../boundary/args.js';
import type { Call } from '../call/call.js';
import { relay } from './db/core-relay.js';
import { reads } from './db/reads.js';
import { PLAIN_QUERY } from './db/shapes.js';
import { WRITE } from './db/writes.js';
import type { FunctionDefinition, Namespace } from '../binding/definition.js';

const MAX_CHANGED_ROWS = 100;

function openForReading(call: DataCall, options: Options): Source {
  const refused = ['joins', 'group_by', 'having', 'distinct'].find((name) => options.value(name));
  if (refused) throw new DataError(`${refused} cannot be used on the host's tables`);
  return call.data.store.core.source(call, 'read');
}

function refuseWhereFinal(call: DataCall, args: Args): void {
  if (call.data.transaction)
    throw args.error('not allowed inside db.transaction, which could not undo it');
  if (call.phase === 'migration')
    throw args.error('not allowed in a migration, which could not undo it; move it to on_init');
}

/** In a confined lane, each function has the host run its twin. */
function relayable(functions: Record<CoreFunction, FunctionDefinition>): Namespace['functions'] {
  for (const fn of Object.keys(CORE_ACCESS) as CoreFunction[]) {
    const { run } = functions[fn];
    const relayed = returning(CORE_ACCESS[fn], (call: Call, args) => {
      if (CORE_ACCESS[fn] === 'write') refuseWhereFinal(call, args);
      return relay(fn, call, args);
    });
    functions[fn].run = (call, args) =>
      (call.setup.relaysCore && !call.setup.rehearsal ? relayed : run)(call, args);
  }
  return functions;
}

/** `rehearsed` is its result while a version is staged, when it does nothing. */
function write(
  rehearsed: () => HostResult,
  work: (call: DataCall, args: Args, source: Source, table: Table) => Step<HostResult>,
): FunctionDefinition['run'] {
  return returning('write', function* (call, args) {
    refuseWhereFinal(call, args);
    const { core: tables } = call.data.store;
    const source = tables.source(call, 'write');
    const table = yield* source.table(call, args.string(0));
    return tables.rehearsal ? rehearsed() : yield* work(call, args, source, table);
  });
}

/** Finds the rows first, so that the host's write lock is never held during a scan. */
function* changeFew(
  call: DataCall,
  source: Source,
  table: Table,
  options: Options,
  change: (filter: Statement) => Statement,
): Step<number> {
  const filter = requiredFilter(table, options, call.meter);
  const key = table.rowOrder;
  const sql = `SELECT ${key} FROM ${table.from} WHERE ${filter.sql} LIMIT ${MAX_CHANGED_ROWS + 1}`;
  const keys = (yield* source.rows(call, { ...filter, sql })).flat();
  if (keys.length === 0) return 0;
  if (keys.length > MAX_CHANGED_ROWS) {
    throw new DataError(`more than ${MAX_CHANGED_ROWS} rows match; narrow the filter`);
  }
  // The filter is tested again, as a row may have changed since. CASE keeps its indexes unused.
  const still = `CASE WHEN ${filter.sql} THEN 1 ELSE 0 END = 1`;
  const statement = change({
    sql: `${key} IN (${keys.map(() => '?').join()}) AND ${still}`,
    params: [...keys, ...filter.params],
    heavy: filter.heavy,
  });
  return yield* source.run(call, { ...statement, stores: false });
}

const READ_EXAMPLES = {
  query: 'core.query("content_data", { where = { status = "published" } })[1].slug --> "news"',
  query_one: 'core.query_one("content_data", { where = { slug = "news" } }).title --> "News"',
  count: 'core.count("content_data", { where = { status = "draft" } }) --> 0',
  exists: 'core.exists("content_data", { where = { slug = "news" } }) --> true',
};

export const core: Namespace = {
  name: 'core',
  help: 'The tables and columns that the host exposes. Each use needs its entry in `plugin_info.core_access`, approved; otherwise it returns `nil, message`. Writes skip hooks and validation, so prefer `content`. A write raises inside `db.transaction`, which could not undo it.',
  shapes: {
    CoreQuery: { help: 'Which rows and columns, and in what order.', fields: PLAIN_QUERY },
  },
  functions: relayable({
    ...reads('CoreQuery', READ_EXAMPLES, openForReading),
    insert: {
      ...WRITE,
      params: { table: 'string', values: 'table<string, any>' },
      returns: 'any, string?',
      help: 'Adds a row and returns its key, or true if the key is not exposed. No column is filled for you.',
      example: 'core.insert("content_data", { content_data_id = "P2", title = "About" }) --> "P2"',
      run: write(newUlid, function* (call, args, source, table) {
        const row = new RowValues(table, call.meter, args.table(1));
        if (row.columns.length === 0) throw args.error('values must not be empty');
        const key = table.find(table.shape.key);
        const sql = `${insertStatement(row).sql} RETURNING ${key?.quoted ?? 1}`;
        const [inserted] = yield* source.rows(call, { sql, params: row.cells });
        return (key && fromCell(inserted?.[0], true)) ?? true;
      }),
    },
    update: {
      ...WRITE,
      params: { table: 'string', options: 'DbUpdate' },
      help: 'Changes the matching rows and returns how many. It fails if more than 100 match.',
      example:
        'core.update("content_data", { set = { title = "Latest" }, where = { slug = "news" } }) --> 1',
      run: write(
        () => 0,
        (call, args, source, table) => {
          const options = args.options(1);
          const set = requiredSet(table, options, call.meter);
          const { revision } = table.shape;
          if (revision !== undefined) set.raise(revision);
          return changeFew(call, source, table, options, (filter) => updateStatement(set, filter));
        },
      ),
    },
    delete: {
      ...WRITE,
      params: { table: 'string', options: 'DbFilter' },
      help: 'Removes the matching rows and returns how many. It fails if more than 100 match.',
      example: 'core.delete("content_data", { where = { slug = "news" } }) --> 1',
      run: write(
        () => 0,
        (call, args, source, table) =>
          changeFew(call, source, table, args.options(1), (filter) =>
            deleteStatement(table, filter),
          ),
      ),
    },
  }),
};

import { newUlid } from '../../storage/ulid.js';
import { raising, returning } from '../data/attempt.js';
import { MAX_INDEX_COLUMNS, readDeclaration, wantedIndex } from '../data/schema/declaration.js';
import { createIndex, defineTable } from '../data/schema/define.js';
import { timestamp } from '../data/timestamp.js';
import { transaction } from '../data/transaction.js';
import { isTable } from '../lua/index.js';
import { ANYWHERE, STORING } from '../call/phase.js';
import { migrations } from './db/migrations.js';
import { operators } from './db/operators.js';
import { reads } from './db/reads.js';
import { rows } from './db/rows.js';
import { search, searchShapes } from './db/search.js';
import { shapes } from './db/shapes.js';
import { writes } from './db/writes.js';
import type { Namespace } from '../binding/definition.js';

/** A thousand years, which keeps the result in four digits and so in sorting order. */
const MAX_SECONDS_AGO = 1000 * 365 * 86_400;

const READ_EXAMPLES = {
  query: 'db.query("notes", { order_by = "votes DESC", limit = 2 })[1].title --> "Tea"',
  query_one: 'db.query_one("notes", { where = { title = "Milk" } }).votes --> 1',
  count: 'db.count("notes") --> 3',
  exists: 'db.exists("notes", { where = { title = "Jam" } }) --> false',
};

export const db: Namespace = {
  name: 'db',
  help: "The plugin's own tables. A failed query or write returns `nil, message`; a wrong argument raises.",
  shapes: { ...shapes, ...searchShapes },
  functions: {
    define_table: {
      params: { table: 'string', definition: 'DbTable' },
      phases: STORING,
      help: 'Creates the table, or makes those changes to it that cannot lose data: new indexes, new columns that are nullable or have a default, relaxed rules and other defaults. The rest needs a `db.migration`. A failure raises.',
      example:
        'db.define_table("tags", { columns = { { name = "label", type = "text", unique = true } } })',
      run: raising('write', function* (call, args) {
        const definition = args.options(1).lenient(call);
        yield* defineTable(call, readDeclaration(call, args.string(0), definition));
        return [];
      }),
    },
    create_index: {
      params: {
        table: 'string',
        index: 'DbIndex|string',
        'columns?': 'string[]',
        'unique?': 'boolean',
      },
      returns: 'boolean?, string?',
      phases: STORING,
      cost: 1,
      help: 'Creates an index unless the table has it. In the longer form the second argument is a name, which is not used.',
      example: 'db.create_index("notes", { columns = { "votes" } }) --> true',
      run: returning('write', function* (call, args) {
        const index =
          isTable(args.value(1)) || !args.has(2) ? args.options(1).lenient(call) : undefined;
        const list = index?.list('columns', MAX_INDEX_COLUMNS) ?? args.list(2, MAX_INDEX_COLUMNS);
        const names = list.map((items, at) => items.string(at));
        const unique = index?.flag('unique') ?? args.flag(3);
        const { shape } = yield* call.data.table(call, args.string(0));
        yield* createIndex(call, shape.fullName, ({ columns }) =>
          wantedIndex(columns, names, unique),
        );
        return true;
      }),
    },
    ...reads('DbQuery', READ_EXAMPLES, (call) => call.data),
    rows,
    ...search,
    ...writes,
    transaction: {
      params: { fn: 'fun()' },
      returns: 'boolean, any',
      phases: STORING,
      help: 'Runs `fn` so that all its `db` and `kv` writes are kept, or none. Returns true, or `false, message` if it raised or a write failed. It cannot be nested.',
      example:
        'db.transaction(function() db.insert("notes", { title = "Jam" }) kv.incr("added") end) --> true',
      run: transaction,
    },
    ...migrations,
    ulid: {
      params: {},
      returns: 'string',
      phases: ANYWHERE,
      help: 'A new ULID: 26 characters that sort by time. Not a secret, since the next can be guessed.',
      example: '#db.ulid() --> 26',
      run: () => newUlid(),
    },
    timestamp: {
      params: {},
      returns: 'string',
      phases: ANYWHERE,
      help: 'The time in UTC, as `2026-01-02T03:04:05Z`.',
      example:
        'db.update("notes", { set = { done_at = db.timestamp() }, where = { title = "Milk" } }) --> 1',
      run: () => timestamp(),
    },
    timestamp_ago: {
      params: { seconds: 'number' },
      returns: 'string',
      phases: ANYWHERE,
      help: 'As `db.timestamp`, that many seconds earlier.',
      example:
        'db.count("notes", { where = { created_at = db.gt(db.timestamp_ago(3600)) } }) --> 3',
      run(_, args) {
        const seconds = args.number(0);
        if (Math.abs(seconds) > MAX_SECONDS_AGO) throw args.error('that is over 1000 years away');
        return timestamp(Date.now() - seconds * 1000);
      },
    },
    ...operators,
  },
};

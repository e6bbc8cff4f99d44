// `db.migration`, and the functions that only a migration may call.
import type { Args } from '../../boundary/args.js';
import type { Fields, FunctionDefinition } from '../../binding/definition.js';
import { MIGRATING, REGISTERING } from '../../call/phase.js';
import { raising } from '../../data/attempt.js';
import { changeColumn } from '../../data/schema/change-column.js';
import { MAX_INDEX_COLUMNS } from '../../data/schema/declaration.js';
import { SchemaEdit } from '../../data/schema/edit.js';
import {
  dropColumn,
  dropIndex,
  dropTable,
  renameColumn,
  renameTable,
} from '../../data/schema/steps.js';
import type { Step } from '../../lua/index.js';

const MAX_MIGRATIONS = 1000;
/** Room for a date and time, such as 20260102030405. */
const MAX_NUMBER = 99_999_999_999_999;

function step(
  params: Fields,
  help: string,
  example: string,
  work: (edit: SchemaEdit, table: string, args: Args) => Step<void>,
): FunctionDefinition {
  return {
    params: { table: 'string', ...params },
    phases: MIGRATING,
    help,
    example,
    run: raising('write', function* (call, args) {
      yield* SchemaEdit.make(call, (edit) => work(edit, args.string(0), args));
      return [];
    }),
  };
}

export const migrations: Readonly<Record<string, FunctionDefinition>> = {
  migration: {
    params: { number: 'integer', fn: 'fun()' },
    phases: REGISTERING,
    help: 'Declares a change to data that an earlier version stored. Each runs once, from the lowest number up, before `on_init`; new data skips them. Any failure in one fails the load, and nothing changes.',
    example: 'db.migration(1, function() db.update("notes", { set = { votes = 0 } }) end)',
    run({ vm }, args) {
      const number = args.whole(0, [1, MAX_NUMBER]);
      if (vm.migrations.has(number))
        throw args.error(`migration ${number} is declared twice; give each its own number`);
      if (vm.migrations.size === MAX_MIGRATIONS)
        throw args.error(`a plugin may declare ${MAX_MIGRATIONS} migrations`);
      vm.migrations.set(number, args.fn(1));
      return [];
    },
  },
  rename_column: step(
    { column: 'string', new_name: 'string' },
    'Renames a column. Its values, indexes and foreign keys follow.',
    'db.rename_column("notes", "done_at", "closed_at")',
    (edit, table, args) => renameColumn(edit, table, args.string(1), args.string(2)),
  ),
  drop_column: step(
    { column: 'string' },
    'Drops a column with its values, and the indexes that it is in. No foreign key may refer to it.',
    'db.drop_column("notes", "best")',
    (edit, table, args) => dropColumn(edit, table, args.string(1)),
  ),
  change_column: step(
    { column: 'string', change: 'DbColumnChange' },
    'Gives a column another type or other rules. It fails, and names the row, if a value cannot be converted or breaks a rule.',
    'db.change_column("notes", "votes", { type = "real", default = 0 })',
    (edit, table, args) => {
      args.table(2);
      return changeColumn(edit, table, args.string(1), args.options(2));
    },
  ),
  drop_index: step(
    { columns: 'string[]' },
    'Drops the index or unique rule on these columns, if there is one.',
    'db.drop_index("notes", { "title" })',
    (edit, table, args) => {
      const columns = args.list(1, MAX_INDEX_COLUMNS).map((list, at) => list.string(at));
      return dropIndex(edit, table, columns);
    },
  ),
  rename_table: step(
    { new_name: 'string' },
    'Renames a table. Foreign keys that refer to it follow.',
    'db.rename_table("notes", "tasks")',
    (edit, table, args) => renameTable(edit, table, args.string(1)),
  ),
  drop_table: step(
    {},
    'Drops a table with its rows. No other table may refer to it.',
    'db.drop_table("drafts")',
    dropTable,
  ),
};

import { COLUMN_TYPES } from '../../../storage/query/definition.js';
import type { ShapeDefinition } from '../../binding/definition.js';

const TYPES = COLUMN_TYPES.map((type) => `"${type}"`).join('|');

export const FILTER = {
  'where?': [
    'table',
    'A map such as `{status = "open", votes = db.gt(3)}`, or a list such as `{"votes", ">", 3}`.',
  ],
  'where_or?': ['table[]', 'Conditions of which one must hold, as well as `where`.'],
} as const;

const ORDER = {
  'order_by?': [
    'string|DbOrder|(string|DbOrder)[]',
    'Up to 8 columns, as `"rank DESC, title"` or a list. `"title ALPHABETICAL"` ignores case and accents. NULL is the least value.',
  ],
  'desc?': ['boolean', 'Reverses those `order_by` names that give no direction.'],
} as const;

/** The query options that `core` takes too. */
export const PLAIN_QUERY = {
  ...FILTER,
  'columns?': ['(string|userdata)[]', 'Up to 64 column names or aggregates. Omitted: all columns.'],
  ...ORDER,
  'limit?': [
    'integer',
    'Rows to return, from 1 to 10000; 100 if omitted. Less counts as 100 and more as 10000, with a warning.',
  ],
  'offset?': ['integer', 'Rows to skip.'],
} as const;

export const shapes: Readonly<Record<string, ShapeDefinition>> = {
  DbTable: {
    help: 'A table. It also gets the text columns `id`, `created_at` and `updated_at`.',
    fields: {
      columns: ['DbColumn[]', '1 to 61 columns.'],
      'indexes?': ['DbIndex[]', 'Indexes to create.'],
      'foreign_keys?': ['DbForeignKey[]', "References to the plugin's other tables."],
      'search?': ['string[]', 'Up to 8 text columns for `db.search`. Earlier ones weigh more.'],
    },
  },
  DbColumn: {
    help: 'A column.',
    fields: {
      name: ['string', 'Letters, digits and `_`.'],
      type: [
        TYPES,
        'A `boolean` reads as true or false if `plugin_info` has `real_booleans = true`, and otherwise as 1 or 0. `json` and `bigint` read as strings. For times use `datetime`, which is kept in UTC; a `timestamp` is only text.',
      ],
      'not_null?': ['boolean', 'Every row must have a value.'],
      'unique?': ['boolean', 'No two rows may have the same value.'],
      'default?': ['any', 'The value of a row that is given none.'],
    },
  },
  DbColumnChange: {
    help: 'What to change about a column. What is omitted stays as it is.',
    fields: {
      'type?': [TYPES, 'Every value is converted to it.'],
      'not_null?': ['boolean', 'When true, rows with no value get the default.'],
      'unique?': ['boolean', 'Adds or drops the unique rule on this column alone.'],
      'default?': ['any', '`json.null` for none.'],
      'foreign_key?': [
        'table|false',
        'The `ref_table`, `ref_column` and `on_delete` of a foreign key, or false for none.',
      ],
    },
  },
  DbIndex: {
    help: 'An index.',
    fields: {
      columns: ['string[]', '1 to 16 column names.'],
      'unique?': ['boolean', 'No two rows may agree in all of them.'],
    },
  },
  DbForeignKey: {
    help: 'A column whose values must be in another table.',
    fields: {
      column: ['string', 'The column of this table.'],
      ref_table: ['string', 'The full name of the other, `plugin_<name>_<table>`.'],
      'ref_column?': ['string', 'A unique column of it. Omitted: `id`.'],
      'on_delete?': [
        '"CASCADE"|"SET NULL"|"RESTRICT"|"NO ACTION"',
        'What deleting the row referred to does. Omitted: it fails.',
      ],
    },
  },
  DbFilter: { help: 'Which rows.', fields: FILTER },
  DbQuery: {
    help: 'Which rows and columns, and in what order.',
    fields: {
      ...PLAIN_QUERY,
      'distinct?': ['boolean', 'Leaves out repeated rows.'],
      'group_by?': ['string|string[]', 'Gives one row for each value of these columns.'],
      'having?': ['table', 'Like `where`, for groups. It may name aggregates and their aliases.'],
      'prefix?': ['string', 'What `table.column` calls this table, in place of its name.'],
      'joins?': ['DbJoin[]', 'Up to 8 more tables. Name their columns as `table.column`.'],
    },
  },
  DbWalk: {
    help: 'Which rows and columns to go through, and in what order.',
    fields: {
      ...FILTER,
      'columns?': ['string[]', 'Up to 64 column names. Omitted: all columns.'],
      ...ORDER,
    },
  },
  DbOrder: {
    help: 'One column to sort by.',
    fields: {
      column: ['string', 'A column, or the alias of an aggregate.'],
      'desc?': ['boolean', 'Greatest first.'],
      'alphabetical?': ['boolean', 'Sorts text as a dictionary does, and not by its bytes.'],
    },
  },
  DbJoin: {
    help: 'Another table of the plugin, joined where two columns are equal.',
    fields: {
      table: ['string', 'The table to join.'],
      'type?': ['"inner"|"left"|"right"', 'Omitted: `inner`.'],
      'local_col?': ['string', 'A column of the tables before it.'],
      'foreign_col?': ['string', 'A column of the joined table.'],
      'on?': ['string', 'The two columns as `"a.x = b.y"`, in place of those fields.'],
    },
  },
  DbUpdate: {
    help: 'What to change, and in which rows.',
    fields: {
      set: [
        'table<string, any>',
        'The new values. `json.null` sets NULL, and `db.col` copies a column.',
      ],
      ...FILTER,
    },
  },
  DbUpsert: {
    help: 'A row to add, and what to do if it is there already.',
    fields: {
      values: ['table<string, any>', 'The row. By default these overwrite those of an old one.'],
      conflict_columns: ['string[]', 'The columns of a unique index, or `{"id"}`.'],
      'update?': ['table<string, any>', 'Values to set in an old row instead.'],
      'do_nothing?': ['boolean', 'Leaves an old row as it is.'],
    },
  },
};

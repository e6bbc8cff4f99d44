// How a database spells the SQL that the two do not share. Lanes load this side, so it holds only text.
import type { SearchSpelling } from './search-spelling.js';

/** A plugin's tables behave as they do on SQLite. Another database spells out what that takes. */
export interface Spelling {
  /** Milliseconds since 1970 on the database's clock, which all nodes share. */
  readonly nowMs: string;
  /** The hidden column that keeps rows in the order they were inserted. */
  readonly rowOrder: string;
  readonly names: NameSpelling;
  readonly tables: TableSpelling;
  readonly reshaping: ReshapeSpelling;
  readonly queries: QuerySpelling;
  readonly search: SearchSpelling;
}

export interface NameSpelling {
  quote(name: string): string;
  /** A table in the plugin's file or schema. */
  placed(plugin: string, table: string): string;
}

/** For making tables and finding them. What it gives is part of the stored format. */
export interface TableSpelling {
  /** `number` takes any Lua number, and `text` sorts by bytes. */
  readonly types: Readonly<Record<'text' | 'blob' | 'real' | 'number' | 'bigint', string>>;
  /** Whether a foreign key is declared with its column, or else once both tables exist. */
  readonly keysWithColumns: boolean;
  /** Follows an indexed column that may be NULL, so that the index serves `sortNullable`. */
  readonly nullableIndexOrder: string;
  /** Gives the name, type and NOT NULL of each column of the host's table `?`. */
  readonly describe: string;
  textLiteral(text: string): string;
  blobLiteral(hex: string): string;
  /** The parts of a CREATE TABLE that make `rowOrder`. */
  rowOrderParts(plugin: string, table: string): string[];
  /** The statements that make room for a plugin's first table. */
  makeRoom(plugin: string): string[];
  /** Gives a row if the plugin has this table. */
  formatProbe(plugin: string, table: string): { sql: string; params: string[] };
}

/** For changing a table that exists. */
export type ReshapeSpelling = {
  /** Renames what was named after a table, so that its old name is free. */
  renameParts(plugin: string, from: string, to: string): string[];
} & (
  | {
      /** Puts a CREATE TABLE with other rules in place of the table's own, and checks no row. */
      restate(table: string, createTable: string): string;
    }
  | {
      /** Drops a column's foreign keys. Its other rules are changed by ALTER COLUMN. */
      dropKeys(plugin: string, table: string, column: string): string;
    }
);

/** Arguments named `sql` are expressions. */
export interface QuerySpelling {
  /** Ends a SELECT that should pass over the rows which another transaction holds. */
  readonly skipLocked: string;
  /** A sort key with NULL as the least value. */
  sortNullable(sql: string, desc: boolean): string;
  /** A test against the pattern `?`: ASCII letters match in either case, and nothing escapes. */
  like(sql: string): string;
  /**
   * A test that text holds these letters in a row, each in any of its forms, and the value for the
   * test's `?`. Only letters have several forms.
   */
  holds(
    sql: string,
    letters: readonly (readonly string[])[],
    atStart: boolean,
  ): [test: string, pattern: string];
  /** The key of `alphabet.ts`, which compares by bytes. */
  alphabetical(sql: string): string;
  /** The exact sum of a `bigint`. It fails if the total is not one. */
  bigintSum(sql: string): string;
  /** For a pattern in which `*` is any text and `?` any one character. */
  glob(pattern: string): [operator: string, pattern: string];
  /** The placeholder of a value that is compared with an integer column of the host. */
  hostInteger(value: unknown): string;
  /** A `real`, with all its digits, as a value for an integer column. */
  exactNumber(sql: string): string;
  /** The value in the first row of a group. Omitted where a bare column already is that. */
  firstOfGroup?(sql: string, order: readonly string[]): string;
  /** A true condition that lets the deadline end a join. Omitted where the database ends it. */
  joinWatch?(localRow: string, joinedRow: string): string;
}

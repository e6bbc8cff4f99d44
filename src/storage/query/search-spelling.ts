// How a database spells a full-text index. `search.ts` tells how one works.

/** A word of a query. An `open` one also matches the words that begin with it. */
export interface SearchTerm {
  readonly word: string;
  readonly open: boolean;
}

/** The names of what makes up one index, ready for SQL. */
export interface SearchParts {
  readonly table: string;
  readonly columns: readonly string[];
  /** `id` and `weights`, for each row that has any words. */
  readonly entries: string;
  /** `n` and `id`, for each change that the entries have yet to follow. */
  readonly queue: string;
  /** Another part, in the plugin's file or schema. */
  placed(part: string): string;
  /** The same, where SQL takes no schema. */
  bare(part: string): string;
}

/** What it gives to `create` is part of the stored format. */
export interface SearchSpelling {
  create(parts: SearchParts): string[];
  drop(parts: SearchParts): string[];
  /** The table as `t0`, joined to its entries as `e`. */
  from(parts: SearchParts): string;
  /** A condition on `from` with one parameter. It holds for the entries that have all the terms. */
  match(parts: SearchParts, terms: readonly SearchTerm[]): [sql: string, param: string];
  /** The function that gives the place of one text in another, or 0. */
  readonly position: string;
}

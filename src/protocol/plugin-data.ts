// A plugin's data as an administrator asks for it and sees it. The admin API passes these on as they are.

export const DATA_FORMATS = ['jsonl', 'csv'] as const;
export const CONFLICT_RULES = ['fail', 'skip', 'update'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;

export type DataFormat = (typeof DATA_FORMATS)[number];
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

export interface DataColumn {
  readonly name: string;
  /** `any` is the value of a key, and `expiry` its end in milliseconds since 1970. */
  readonly type:
    | ('text' | 'integer' | 'real' | 'blob' | 'boolean' | 'timestamp' | 'json')
    | ('datetime' | 'bigint')
    | ('any' | 'expiry');
  readonly not_null: boolean;
}

export interface DataTable {
  readonly name: string;
  readonly kind: 'table' | 'kv';
  readonly rows: number;
  readonly columns: readonly DataColumn[];
}

export interface DataTables {
  readonly tables: readonly DataTable[];
}

export interface RowsQuery {
  readonly limit: number;
  readonly offset: number;
  /** Omitted: rows come as they were inserted, and keys by their bytes. */
  readonly order_by?: string | undefined;
  readonly order: 'asc' | 'desc';
  readonly search?: string | undefined;
}

/** A value of which only the start is given. */
export interface CutValue {
  /** A position in `rows`. */
  readonly row: number;
  readonly column: string;
  /** The room that all of it takes. */
  readonly bytes: number;
}

export interface ValueQuery {
  readonly key: string;
  readonly column: string;
}

export interface DataRows {
  readonly table: string;
  readonly columns: readonly DataColumn[];
  /** Each as a line of JSON Lines has it. A number that has overflowed is in `overflowed`, and null here. */
  readonly rows: readonly Readonly<Record<string, unknown>>[];
  /** For each row, what a ValueQuery calls it. */
  readonly keys: readonly string[];
  readonly cut: readonly CutValue[];
  readonly overflowed: readonly Omit<CutValue, 'bytes'>[];
  /** How many rows match the search. */
  readonly total: number;
  /** The offset of the next page, if there is one. */
  readonly next: number | null;
}

export interface ExportResult {
  readonly table: string;
  readonly rows: number;
}

export interface ImportOptions {
  readonly format: DataFormat;
  /** What becomes of a row whose id, or a key whose name, exists. */
  readonly on_conflict: (typeof CONFLICT_RULES)[number];
  /** Omitted: as the file shows. */
  readonly encoding?: string | undefined;
  /** Omitted: a number that could be read in two ways is refused. */
  readonly decimal?: DecimalMark | undefined;
  readonly dry_run: boolean;
}

export interface ImportResult {
  readonly table: string;
  readonly inserted: number;
  readonly updated: number;
  readonly skipped: number;
  readonly dry_run: boolean;
  /** What was assumed about the file, or looks unintended in it. */
  readonly notes: readonly string[];
}

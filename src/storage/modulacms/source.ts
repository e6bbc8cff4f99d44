// What an import needs of the database of ModulaCMS. `sqlite/` and `postgres/` each provide all of it.
import type { ColumnType } from '../query/definition.js';

/** Bytes may be text that is not UTF-8. A number that a double cannot hold, or JSON cannot, is text. */
export type SourceValue = string | number | Buffer | null;

export interface SourceColumn {
  readonly name: string;
  /** The nearest to how it is stored. What the plugin declared is recorded nowhere. */
  readonly type: ColumnType;
}

export interface SourceTable {
  readonly name: string;
  readonly columns: readonly SourceColumn[];
  readonly count: number;
  /** In the order they are stored, and never many or large ones at once. */
  readonly pages: () => AsyncIterable<SourceValue[][]> | Iterable<SourceValue[][]>;
}

/** The database as of one moment. Nothing here changes it. */
export interface ModulacmsSource {
  /** It holds no password. */
  readonly label: string;
  readonly tables: readonly string[];
  /** The database cuts the names of tables and columns to this. */
  readonly nameLength: number;
  /** Whether a plugin's 5 became "5.0" in a text column. */
  readonly addsPoint: boolean;
  table(name: string): Promise<SourceTable>;
  close(): Promise<void>;
}

export const PAGE_ROWS = 1000;
export const PAGE_BYTES = 1024 * 1024;

export function sourceNumber(number: number | bigint): SourceValue {
  const fits = typeof number === 'number' ? Number.isFinite : Number.isSafeInteger;
  return fits(Number(number)) ? Number(number) : String(number);
}

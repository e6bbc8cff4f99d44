// The import of one plugin from ModulaCMS. The admin API passes these on as they are.
import type { SourceApproval } from '../storage/modulacms/records.js';
import type { SourceColumn } from '../storage/modulacms/source.js';

export interface IncomingColumn extends SourceColumn {
  /** What a text like "5.0" is. `unknown` refuses the import if the column has one. */
  readonly points: 'text' | 'number' | 'unknown';
  /** Leaves out the values that cannot be stored here, which otherwise refuse the import. */
  readonly drop_unfit: boolean;
}

export interface IncomingTable {
  /** As the plugin calls it. One that the plugin does not have is made. */
  readonly name: string;
  /** Its name in ModulaCMS. */
  readonly source: string;
  readonly columns: readonly IncomingColumn[];
  readonly rows: number;
}

/**
 * The first line of an upload. Each line after it is a row: a JSON list of its values, with bytes
 * as `{"$base64": ...}`. The rows of the tables follow each other in this order.
 */
export interface IncomingTables {
  readonly tables: readonly IncomingTable[];
  /** The source has cut the names of columns to this. */
  readonly name_length: number;
  /** Deletes whatever rows these tables have here. */
  readonly replace: boolean;
  readonly dry_run: boolean;
}

/** By the plugin's names for its tables. Equal for rows that differ only in order, new ids and times. */
export type Fingerprints = readonly {
  readonly table: string;
  readonly rows: number;
  readonly digest: string;
}[];

export interface ImportedTable {
  readonly name: string;
  readonly source_rows: number;
  /** Counted here once the rows were in. */
  readonly rows: number;
  /** Rows that it had here, and that were deleted. */
  readonly replaced: number;
  /** Whether those were just what `on_init` makes. */
  readonly seeded: boolean;
}

export interface TablesImport {
  /** `unchanged`: every row was here already. Only `imported` stores anything, and not in a dry run. */
  readonly outcome: 'imported' | 'unchanged' | 'refused';
  readonly tables: readonly ImportedTable[];
  /** Why it was refused, each with what to do. */
  readonly obstacles: readonly string[];
  /** What differs here from how it was there. */
  readonly notes: readonly string[];
  /** Why the plugin, which is started again on the imported rows, did not load. */
  readonly load_failure?: string;
}

export interface IncomingApprovals {
  readonly approvals: readonly SourceApproval[];
  readonly dry_run: boolean;
}

export interface ApprovalVerdict {
  readonly kind: string;
  readonly item: string;
  /**
   * - `imported`, `kept`: it is approved, by this import or from before
   * - `refused`: ModulaCMS had it approved, and it is not approved here
   * - `pending`: the plugin asks for it, and ModulaCMS had no approval of it
   */
  readonly state: 'imported' | 'kept' | 'refused' | 'pending';
  /** Why it is refused. */
  readonly reason?: string;
}

export interface ApprovalsImport {
  readonly approvals: readonly ApprovalVerdict[];
}

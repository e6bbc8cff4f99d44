// What the host and a transfer lane say to each other. Such a lane does one task on a plugin's
// data, runs no Lua, and exits.
import type { LaneTarget } from '../storage/target.js';
import type { ConnectionNote, ConnectionReply } from './messages.js';
import type { Fingerprints, IncomingTables, TablesImport } from './modulacms-import.js';
import type * as Data from './plugin-data.js';

/** The file that the lane exports to or imports from. */
export const SPOOL_FD = 4;

export type TransferTask =
  | { readonly kind: 'tables' }
  | { readonly kind: 'rows'; readonly table: string; readonly query: Data.RowsQuery }
  | { readonly kind: 'value'; readonly table: string; readonly query: Data.ValueQuery }
  | { readonly kind: 'export'; readonly table: string; readonly format: Data.DataFormat }
  | { readonly kind: 'import'; readonly table: string; readonly options: Data.ImportOptions }
  | { readonly kind: 'fingerprints' }
  | { readonly kind: 'modulacms'; readonly incoming: IncomingTables; readonly seeds: Fingerprints };

export interface TransferResults {
  readonly tables: Data.DataTables;
  readonly rows: Data.DataRows;
  readonly value: Pick<Data.DataRows, 'table'> & Pick<Data.ValueQuery, 'column'>;
  readonly export: Data.ExportResult;
  readonly import: Data.ImportResult;
  readonly fingerprints: Fingerprints;
  readonly modulacms: TablesImport;
}

export interface TransferSetup {
  readonly plugin: string;
  readonly storage: LaneTarget;
  /** `plugin_max_db_mb` */
  readonly maxMb: number;
  /** On the clock of `now`. */
  readonly deadline: number;
}

export interface TransferProblem {
  readonly kind: 'invalid' | 'missing' | 'conflict' | 'unavailable' | 'failed';
  readonly message: string;
  /** The row and column at fault. Unlike the message, it quotes none of the data. */
  readonly where?: string | undefined;
}

export type TransferOutcome<Result> =
  | { readonly ok: true; readonly result: Result }
  | { readonly ok: false; readonly problem: TransferProblem };

export type ToTransfer =
  | ConnectionReply
  | { readonly type: 'task'; readonly setup: TransferSetup; readonly task: TransferTask }
  | { readonly type: 'commit' };

/** An import says `prepared` and waits for `commit`, so none is stored that the host has given up. */
export type FromTransfer =
  | ConnectionNote
  | { readonly type: 'prepared' }
  | { readonly type: 'done'; readonly outcome: TransferOutcome<unknown> };

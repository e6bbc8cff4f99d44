import type { LoadOptions } from '../../protocol/calls.js';
import type { DataState } from '../../storage/query/state.js';

/** What one load has found and done, across the calls that share its transaction. */
export class Load {
  /** As the transaction found it, and then as migrations left it. Unset until the data is used. */
  state: DataState | undefined;
  readonly migrated: number[] = [];
  /** Each schema change, in words. */
  readonly changes: string[] = [];
  /** How many of those were made by the time that migrations last ended. */
  migratedChanges = 0;
  /** Set while a migration runs. After a `failure`, the load can only fail. */
  migration: { failure?: string } | undefined;

  constructor(readonly options: LoadOptions) {}
}

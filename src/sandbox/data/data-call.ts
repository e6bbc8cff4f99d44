import type { LaneSetup } from '../../protocol/setup.js';
import type { WarnedCall } from '../boundary/warn-once.js';
import type { CoreCall } from './core-tables.js';
import type { DataSession } from './session.js';

/** A call, as the functions of `db`, `kv` and `core` need it. */
export interface DataCall extends CoreCall, WarnedCall {
  /** Where the Lua code runs, such as `module` or `migration`. */
  readonly phase: string;
  readonly setup: Pick<LaneSetup, 'realBooleans'>;
  readonly data: DataSession;
  readonly patient: boolean;
  /** From now on `deadline` moves only while the host delays a `patient` call. */
  fixDeadline(): void;
  spend(ops: number): void;
}

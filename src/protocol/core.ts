// A confined lane cannot open the host's database. Its `core` calls go by way of the host, which
// checks the approval, to a lane that runs no plugin code and builds the SQL itself.
import type { Fault } from '../storage/database.js';
import type { Bytes } from './bytes.js';

/** Each function of `core`, and the access that it takes. */
export const CORE_ACCESS = {
  query: 'read',
  query_one: 'read',
  count: 'read',
  exists: 'read',
  insert: 'write',
  update: 'write',
  delete: 'write',
} as const;

export type CoreFunction = keyof typeof CORE_ACCESS;

export interface CoreRequest {
  readonly fn: CoreFunction;
  /** The function's second argument, as `sandbox/data/packing.ts` spells it. */
  readonly argument: Bytes;
  /** What is left of the call that asks. */
  readonly timeoutMs: number;
}

export interface CoreCall extends Omit<CoreRequest, 'timeoutMs'> {
  readonly kind: 'core';
  readonly table: string;
}

export interface CoreResult {
  /** What the function returned, packed as a list. It travels beside its message, so the host never parses it. */
  readonly body: Bytes;
  readonly storageFault?: Fault | undefined;
}

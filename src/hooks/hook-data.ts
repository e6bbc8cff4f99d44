import type { Failure } from '../protocol/calls.js';
import type { HookRan } from './hook-index.js';

/** A handler's argument as JSON. A host's rows may hold BigInts, which become numbers if they fit, else text. */
export function encodeHookData(data: object): string {
  try {
    return JSON.stringify(data);
  } catch {
    return JSON.stringify(data, (_, value: unknown) => {
      if (typeof value !== 'bigint') return value;
      return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    });
  }
}

export function hookStatus(failure: Failure | undefined): HookRan['status'] {
  if (!failure) return 'ok';
  if (failure.kind === 'refused') return 'rejected';
  return failure.kind === 'timeout' ? 'timeout' : 'error';
}

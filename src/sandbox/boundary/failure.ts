import type { Failure } from '../../protocol/calls.js';
import { cut } from '../../protocol/cut.js';
import { DatabaseDownValue, RefusalValue } from './error-values.js';
import { Abort, LuaError } from '../lua/index.js';

const MAX_TEXT_CHARS = 4000;

function clip(text: string): string {
  return cut(text, MAX_TEXT_CHARS);
}

/** Ends a load with a failure that is already in words. */
export class LoadError extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

/** What the host is told of whatever ended a call. */
export function toFailure(error: unknown): Failure {
  if (error instanceof LoadError) return { ...error.failure, message: clip(error.message) };
  if (error instanceof Abort) {
    const message = error.position ? `${error.position}: ${error.message}` : error.message;
    return { kind: error.reason, message, traceback: error.traceback };
  }
  if (!(error instanceof LuaError)) {
    return { kind: 'fault', message: clip(error instanceof Error ? error.message : String(error)) };
  }
  const { value, traceback } = error;
  if (value instanceof RefusalValue) {
    return { kind: 'refused', message: value.words, words: value.words, refusal: value.refusal };
  }
  if (value instanceof DatabaseDownValue) return { kind: 'database', message: value.toString() };
  if (error.deliberate)
    return { kind: 'raised', message: clip(error.message), words: clip(error.bare), traceback };
  return { kind: 'fault', message: clip(error.message), traceback };
}

import type { Refusal } from '../../protocol/calls.js';
import { cut } from '../../protocol/cut.js';
import type { Options } from './args.js';
import { encodeJson, LuaError, Opaque, toText } from '../lua/index.js';

const MAX_MESSAGE_CHARS = 2000;
const MAX_DETAILS_BYTES = 64 * 1024;

/**
 * The error value of `hooks.reject` and `http.error`. Code that catches errors, such as
 * `db.transaction`, cleans up and raises it again, so that it works from any depth.
 */
export class RefusalValue extends Opaque {
  constructor(
    readonly words: string,
    readonly refusal: Refusal,
  ) {
    super();
  }

  override toString(): string {
    return this.words;
  }
}

/** The error to throw for a refusal with `message` (bytes) and `{code, details}`. */
export function refusalError(message: string, options: Options, status?: number): LuaError {
  const details = options.has('details') ? encodeJson(options.value('details')) : undefined;
  if (details !== undefined && details.length > MAX_DETAILS_BYTES) {
    throw options.error(
      `details take ${details.length} bytes as JSON; the limit is ${MAX_DETAILS_BYTES}`,
    );
  }
  const refusal: Refusal = {
    status,
    code: options.has('code') ? toText(options.string('code').slice(0, 100)) : undefined,
    details: details === undefined ? undefined : JSON.parse(toText(details)),
  };
  return new LuaError(new RefusalValue(cut(toText(message), MAX_MESSAGE_CHARS), refusal));
}

/** Ends a call as a `database` failure, which answers 503 and counts against no breaker. */
export class DatabaseDownValue extends Opaque {
  constructor(readonly reason: string) {
    super();
  }

  override toString(): string {
    return `the database is unavailable: ${this.reason}`;
  }
}

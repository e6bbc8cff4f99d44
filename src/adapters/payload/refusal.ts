import { DatabaseUnavailableError, HookError } from '../../index.js';
import type { Doc } from './host.js';

/** An error whose status and message Payload gives to the client, and `content` to the plugin. */
export class Refusal extends Error {
  readonly isPublic = true;

  constructor(
    readonly status: number,
    message: string,
    readonly data?: Doc,
  ) {
    super(message);
  }
}

export function asRefusal(error: unknown): unknown {
  if (error instanceof DatabaseUnavailableError)
    return new Refusal(503, "the plugins' database is unavailable");
  if (!(error instanceof HookError)) return error;
  const { status, message, code, plugin, details } = error;
  return Object.assign(new Refusal(status, message, { code, plugin, details }), {
    name: 'HookError',
  });
}

/**
 * An `afterError` hook. Payload sends `data` only for its own class of error, and a bundler may
 * give it another copy of that class than we could import.
 */
export function showRefusal({ error, result }: { error: unknown; result?: Doc }): Doc | undefined {
  if (!(error instanceof Refusal) || !error.data) return undefined;
  const { name, data, message } = error;
  return { response: { ...result, errors: [{ name, data, message }] } };
}

import { LifecycleError } from '../lifecycle/lifecycle-error.js';
import { DatabaseUnavailableError, StorageFaultError } from '../storage/database.js';

const LIFECYCLE_STATUS = {
  NOT_FOUND: 404,
  CONFLICT: 409,
  LOAD_FAILED: 500,
  NOT_STORED: 503,
  UNUSABLE: 422,
} as const;

/** A response other than 200. The message is meant for the administrator. */
export class AdminError extends Error {
  override readonly name = 'AdminError';

  constructor(
    readonly status: number,
    message: string,
    readonly extra: {
      headers?: Record<string, string>;
      errors?: readonly string[];
      fields?: Readonly<Record<string, string>>;
      /** For the audit log, in place of a message that may hold what must not be kept. */
      audited?: string;
    } = {},
  ) {
    super(message);
  }
}

export function tryLater(message: string): AdminError {
  return new AdminError(503, message, { headers: { 'Retry-After': '1' } });
}

/** Undefined for an error that nobody foresaw, whose message is only for the log. */
export function asAdminError(error: unknown): AdminError | undefined {
  if (error instanceof AdminError) return error;
  if (error instanceof LifecycleError)
    return new AdminError(LIFECYCLE_STATUS[error.code], error.message);
  if (error instanceof StorageFaultError)
    return tryLater(`the database's storage is ${error.fault}`);
  if (error instanceof DatabaseUnavailableError) return tryLater('the database is unavailable');
  return undefined;
}

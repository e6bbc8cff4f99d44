/** A hook stopped a write or a read. `res.status(error.status).json(error)` answers the client. */
export class HookError extends Error {
  override readonly name = 'HookError';
  /** 422, or 503 when trying again may help. */
  readonly status: number;
  /** `HOOK_REJECTED` or the plugin's own code, `HOOK_FAILED`, `HOOK_TIMEOUT` or `HOOK_UNAVAILABLE`. */
  readonly code: string;
  readonly plugin: string;
  readonly details: unknown;

  constructor(problem: {
    status?: number;
    code: string;
    message: string;
    plugin: string;
    details?: unknown;
  }) {
    super(problem.message);
    this.status = problem.status ?? 422;
    this.code = problem.code;
    this.plugin = problem.plugin;
    this.details = problem.details;
  }

  toJSON(): { error: { code: string; message: string; plugin: string; details?: unknown } } {
    return {
      error: { code: this.code, message: this.message, plugin: this.plugin, details: this.details },
    };
  }
}

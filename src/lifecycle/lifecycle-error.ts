/** An administrator's action that could not be carried out. The message is meant for them. */
export class LifecycleError extends Error {
  override readonly name = 'LifecycleError';

  /**
   * - `NOT_FOUND`: no such plugin, or it does not ask for that
   * - `CONFLICT`: not in the plugin's present state
   * - `LOAD_FAILED`: the plugin's files are at fault
   */
  constructor(
    readonly code: 'NOT_FOUND' | 'CONFLICT' | 'LOAD_FAILED',
    message: string,
  ) {
    super(message);
  }
}

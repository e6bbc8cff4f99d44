/** An administrator's action that could not be carried out. The message is meant for them. */
export class LifecycleError extends Error {
  override readonly name = 'LifecycleError';

  /**
   * - `NOT_FOUND`: no such plugin, or it does not ask for that
   * - `CONFLICT`: not in the plugin's present state
   * - `LOAD_FAILED`: the plugin's files are at fault
   * - `UNUSABLE`: a version that is not active yet is at fault
   * - `NOT_STORED`: it is in force, but the database would not take it
   */
  constructor(
    readonly code: 'NOT_FOUND' | 'CONFLICT' | 'LOAD_FAILED' | 'UNUSABLE' | 'NOT_STORED',
    message: string,
  ) {
    super(message);
  }
}

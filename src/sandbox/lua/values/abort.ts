/** Ends the whole task. No pcall, xpcall handler or coroutine can catch or outlive it. */
export class Abort extends Error {
  override readonly name: string = 'Abort';
  readonly reason: 'timeout' | 'memory' | 'fault';
  /** `plugin/file.lua:line` */
  position: string | undefined;
  traceback: string | undefined;

  constructor(reason: Abort['reason'], message: string) {
    super(message);
    this.reason = reason;
  }
}

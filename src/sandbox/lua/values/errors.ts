import { toBytes } from '../../../protocol/bytes.js';
import type { LuaValue, Opaque } from './values.js';

const POSITIONS = /(?<![^\s:'"([])(?:[^\s:'"([]+\.lua|\[string ".{0,60}?"\]):\d+: /g;

/** A Lua error. `message` is text, `plugin/file.lua:line: what`, once it has passed through Lua. */
export class LuaError extends Error {
  override readonly name: string = 'LuaError';
  /** What `pcall` would return. */
  value: LuaValue;
  /** True when it came from `error()` or `assert()`, false for runtime faults and host errors. */
  deliberate = false;
  traceback: string | undefined;
  /** The engine has given it a position, and will not add another. */
  located = false;

  /** A string is text and gets the caller's position; an Opaque is raised as it is. */
  constructor(cause: string | Opaque) {
    const message = cause.toString();
    // Capturing the JS stack, which nobody reads, would be most of the cost of a failed pcall.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
    this.value = typeof cause === 'string' ? toBytes(cause) : cause;
  }

  /** The message with no `file:line:` prefixes. For a table value: its `message` field. */
  get bare(): string {
    return this.message.replace(POSITIONS, '');
  }
}

// Turns what was thrown or raised into an error that says where it happened.
import { Abort } from '../values/abort.js';
import { toBytes, toText } from '../../../protocol/bytes.js';
import { LuaError } from '../values/errors.js';
import { noteAbort, outOfMemory, reserve, spend, throwIfAborted } from '../values/meter.js';
import { currentThread, type Thread } from './thread.js';
import { type Position, positionAtLevel, positionIn, showPosition, traceback } from './trace.js';
import { display, isTable, type LuaValue, Opaque, typeName } from '../values/values.js';

/** Of `LuaError.message`. The value that `pcall` returns is never cut. */
const LONGEST_MESSAGE = 16 * 1024;
const STARTS_WITH_POSITION = /^[^\n:]+\.lua:\d+: /;
const TOO_LARGE = /^(Invalid (string|array) length|Array buffer allocation|Cannot create a string)/;
/** Throwing costs about as much as this many instructions. */
const THROW_WORK = 400;

function prefix(position: Position | undefined): string {
  return position ? `${showPosition(position)}: ` : '';
}

export function stackOverflow(): LuaError {
  return new LuaError('stack overflow');
}

function describe(value: LuaValue): string {
  const message = isTable(value) ? value.get('message') : undefined;
  const shown = typeof message === 'string' ? message : value;
  if (typeof shown === 'string' || typeof shown === 'number' || shown instanceof Opaque) {
    return toText(display(shown).slice(0, LONGEST_MESSAGE));
  }
  return `(error object is a ${typeName(value)} value)`;
}

/** The error for `error(value, level)`. */
export function raised(value: LuaValue, level: number): LuaError {
  const thread = currentThread();
  let thrown = value;
  if (typeof value === 'string' && level > 0) {
    reserve(value.length);
    thrown = toBytes(prefix(positionAtLevel(thread, level))) + value;
  }
  const text = describe(thrown);
  const error = new LuaError(
    STARTS_WITH_POSITION.test(text) ? text : prefix(positionIn(thread)) + text,
  );
  return Object.assign(error, { value: thrown, deliberate: true, located: true });
}

function toLuaError(thrown: unknown): LuaError {
  if (thrown instanceof LuaError) return thrown;
  const message = thrown instanceof Error ? thrown.message : String(thrown);
  if (TOO_LARGE.test(message)) throw outOfMemory('not enough memory');
  return message.startsWith('Maximum call stack') ? stackOverflow() : new LuaError(message);
}

/** The Lua error for an exception thrown in `thread`. An Abort is thrown on. */
export function caught(thread: Thread, thrown: unknown): LuaError {
  noteAbort(thrown);
  throwIfAborted();
  spend(THROW_WORK);
  const error = toLuaError(thrown);
  const position = error.located ? undefined : positionIn(thread);
  if (position) {
    error.located = true;
    error.message = prefix(position) + error.message.slice(0, LONGEST_MESSAGE);
    if (typeof error.value === 'string') error.value = toBytes(prefix(position)) + error.value;
  }
  return error;
}

/** Records where `thread` stood when an error ended it, unless a thread further in already has. */
export function recordEnd(thread: Thread, error: unknown): void {
  if (error instanceof Abort || error instanceof LuaError) error.traceback ??= traceback(thread);
  if (!(error instanceof Abort)) return;
  const position = positionIn(thread);
  error.position ??= position && showPosition(position);
}

import { showPosition, where } from '../lua/index.js';
import type { WarningLog } from './args.js';

/** Beyond this many, a lane's further warnings are dropped. */
const MAX_WARNINGS = 1000;

/** A call. Its `setup` stands for its lane. */
export interface WarnedCall extends WarningLog {
  readonly setup: object;
}

const given = new WeakMap<object, Set<string>>();

/**
 * Logs a warning with the line of Lua that is running, unless this lane has given one on that
 * `topic` for that line. The topic should hold nothing that a visitor chooses.
 */
export function warnOnce(call: WarnedCall, topic: string, message: string): void {
  const position = where();
  const place = position ? `${showPosition(position)}: ` : '';
  const known = given.get(call.setup) ?? new Set();
  if (known.has(place + topic) || known.size >= MAX_WARNINGS) return;
  given.set(call.setup, known.add(place + topic));
  call.log('warn', place + message);
}

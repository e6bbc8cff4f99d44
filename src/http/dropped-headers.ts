import type { PluginLog } from '../pool/plugin-log.js';

/** A plugin that names its headers after what visitors send must not fill the log, or memory. */
const MAX_NOTES = 100;

export type OnDropped = (name: string, reason: string) => void;

const noted = new WeakMap<object, Set<string>>();

/** Logs why a header of `where`, a route or hook, was not sent: once for each name in a `version`. */
export function noteDropped(
  log: PluginLog,
  version: object,
  where: string,
  requestId?: string,
): OnDropped {
  return (given, reason) => {
    const name = given.slice(0, 100);
    const notes = noted.get(version) ?? new Set<string>();
    const note = `${name.toLowerCase()} ${reason}`;
    if (notes.has(note) || notes.size > MAX_NOTES) return;
    noted.set(version, notes.add(note));
    const message =
      notes.size > MAX_NOTES
        ? `more than ${MAX_NOTES} different response headers were dropped; no further ones are logged`
        : `${where}: the response header "${name}" was dropped: ${reason}`;
    log.write({ level: 'warn', message, requestId });
  };
}

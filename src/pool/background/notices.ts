import type { LogLine } from '../../protocol/calls.js';

const QUIET_MS = 60_000;

/** Logs what may hold for every write or every event, once a minute for each plugin and topic. */
export class Notices {
  readonly #log: (plugin: string, line: LogLine) => void;
  readonly #quietUntil = new Map<string, number>();

  constructor(log: (plugin: string, line: LogLine) => void) {
    this.#log = log;
  }

  tell(
    plugin: string,
    topic: 'refused' | 'full' | 'dropped' | 'delayed' | 'stuck',
    line: LogLine,
  ): void {
    const key = `${plugin} ${topic}`;
    if (performance.now() < (this.#quietUntil.get(key) ?? 0)) return;
    this.#quietUntil.set(key, performance.now() + QUIET_MS);
    this.#log(plugin, line);
  }
}

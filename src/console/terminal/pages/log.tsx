import type { ReactNode } from 'react';
import type { LogEntry, Logs } from '../../../admin/wire.js';
import { inside, type Hint, type Size } from '../../../protocol/ui.js';
import { Panel } from '../draw/panel.js';
import { wrap, type Line } from '../draw/text.js';
import { moved } from '../keys.js';
import { hints, type Page, type Shell } from '../page.js';

const KEPT_ENTRIES = 200;
const LINES_PER_ENTRY = 20;
const PREFIX_WIDTH = 15;
const LEVELS = {
  debug: { faint: true },
  info: { faint: true },
  warn: { fg: 'yellow' },
  error: { fg: 'red' },
} as const;

/** A plugin's log as it grows. */
export class LogPage implements Page {
  readonly title = 'Log';
  readonly live = true;
  #entries: readonly LogEntry[] = [];
  #seen: Logs | undefined;
  /** How many of the newest entries are scrolled out of view. */
  #back = 0;

  constructor(
    private readonly shell: Shell,
    private readonly plugin: string,
  ) {}

  async load(): Promise<void> {
    const seen = this.#seen;
    const query = { after: seen?.next, stream: seen?.stream, limit: KEPT_ENTRIES };
    const logs = await this.shell.client.logs(this.plugin, query);
    if (this.#seen !== seen) return;
    this.#seen = logs;
    this.#entries = [...this.#entries, ...logs.entries].slice(-KEPT_ENTRIES);
    if (this.#back > 0) this.#back = Math.min(this.#back + logs.entries.length, KEPT_ENTRIES - 1);
  }

  hints(): Hint[] {
    return hints({ '↑↓': 'scroll', end: 'follow' });
  }

  key(key: string): void {
    const last = this.#entries.length - 1;
    this.#back = Math.max(0, last - moved(last - this.#back, key, last + 1));
  }

  draw(size: Size): ReactNode {
    return this.#panel(size, this.#back, true);
  }

  /** The newest entries, without tracebacks. */
  drawLatest(size: Size): ReactNode {
    return this.#panel(size, 0, false);
  }

  #panel(size: Size, back: number, tracebacks: boolean): ReactNode {
    const { width, height } = inside(size);
    const lines: Line[] = [];
    for (const entry of this.#entries.toReversed().slice(back)) {
      if (lines.length >= height) break;
      lines.unshift(...entryLines(entry, width, tracebacks));
    }
    if (this.#entries.length === 0) lines.push([{ text: 'Nothing is logged yet.', faint: true }]);
    return (
      <Panel {...size} title="Log (UTC)" note={back > 0 ? `${back} newer` : 'live'}>
        {() => lines.slice(-height)}
      </Panel>
    );
  }
}

function entryLines(entry: LogEntry, width: number, tracebacks: boolean): Line[] {
  const fields = Object.entries(entry.fields ?? {}).map(([name, value]) => ` ${name}=${value}`);
  const traceback = tracebacks && entry.traceback ? `\n${entry.traceback}` : '';
  const prefix = [
    { text: `${entry.time.slice(11, 19)} `, faint: true },
    { text: entry.level.padEnd(6), ...LEVELS[entry.level] },
  ];
  const whole = entry.message + fields.join('') + traceback;
  return wrap(whole, width - PREFIX_WIDTH, LINES_PER_ENTRY).map((text, at) => [
    ...(at === 0 ? prefix : [{ text: ' '.repeat(PREFIX_WIDTH) }]),
    { text },
  ]);
}

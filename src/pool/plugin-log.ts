import type { Failure, LogLevel, LogLine, Trace } from '../protocol/calls.js';
import { printable } from '../protocol/printable.js';

const KEPT_LINES = 1000;
const KEPT_CHARS = 1024 * 1024;

/** The part of a pino logger that the plugin system uses. */
export type Logger = Readonly<Record<LogLevel, (fields: object, message: string) => void>>;

export interface LogEntry extends LogLine {
  /** Rises by one with each of the plugin's lines. */
  readonly seq: number;
  readonly time: string;
  readonly traceback?: string;
}

function size({ message, fields, traceback }: LogEntry): number {
  return Object.values(fields ?? {}).reduce(
    (sum, value) => sum + value.length,
    message.length + (traceback?.length ?? 0),
  );
}

/** All that is logged by or about one plugin: masked, made safe for terminals, and the latest kept. */
export class PluginLog {
  readonly #plugin: string;
  readonly #logger: Logger;
  readonly #reveals: boolean;
  readonly #kept: LogEntry[] = [];
  #keptChars = 0;
  #seq = 0;
  /** Hides the plugin's secret settings. */
  mask: (text: string) => string = (text) => text;

  /** With `reveals`, clients are shown why the plugin failed. */
  constructor(plugin: string, logger: Logger, reveals = false) {
    this.#reveals = reveals;
    this.#plugin = plugin;
    this.#logger = logger;
  }

  write(line: LogLine, traceback?: string): void {
    const entry: LogEntry = {
      seq: ++this.#seq,
      time: new Date().toISOString(),
      ...this.#cleanLine(line),
      traceback: traceback && this.clean(traceback),
    };
    const { level, message, fields, requestId } = entry;
    this.#logger[level](
      { plugin: this.#plugin, request_id: requestId, fields, traceback: entry.traceback },
      message,
    );
    this.#kept.push(entry);
    this.#keptChars += size(entry);
    while (this.#kept.length > KEPT_LINES || this.#keptChars > KEPT_CHARS)
      this.#keptChars -= size(this.#kept.shift() as LogEntry);
  }

  /** Logs that `what` (a route, a hook, `on_init`) failed. */
  failure(what: string, { message, traceback }: Failure, requestId?: string): void {
    this.write({ level: 'error', message: `${what} failed: ${message}`, requestId }, traceback);
  }

  /** The error and its traceback, for a response. Undefined except under `modula dev`. */
  revealed({ message, traceback }: Failure): string | undefined {
    if (!this.#reveals) return undefined;
    return this.mask(traceback === undefined ? message : `${message}\n${traceback}`);
  }

  /** The kept lines after `seq`, oldest first. */
  after(seq: number): LogEntry[] {
    return this.#kept.filter((entry) => entry.seq > seq);
  }

  /** A plugin's text as it may be shown to an administrator. */
  clean(text: string): string {
    return printable(this.mask(text), true);
  }

  cleanTrace({ logs, ops }: Trace): Trace {
    return {
      logs: logs.map((line) => this.#cleanLine(line)),
      ops: ops.map((op) => ({
        ...op,
        target: this.clean(op.target),
        error: op.error && this.clean(op.error),
      })),
    };
  }

  #cleanLine(line: LogLine): LogLine {
    const fields =
      line.fields &&
      Object.entries(line.fields).map(
        ([name, value]) => [this.clean(name), this.clean(value)] as const,
      );
    return {
      ...line,
      message: this.clean(line.message),
      fields: fields && Object.fromEntries(fields),
    };
  }
}

import { constants, fstatSync, openSync } from 'node:fs';
import { isatty } from 'node:tty';
import { pino, type LevelWithSilent, type Logger } from 'pino';
import { LogOutput } from './log-output.js';

const FDS = { stdout: 1, stderr: 2 } as const;

type Stream = keyof typeof FDS;

const outputs = new Map<Stream, LogOutput>();

/** A logger on standard output that never holds the process up. `format` rewrites each JSON line. */
export function standardLogger(
  level: LevelWithSilent,
  format = (line: string): string => line,
): Logger {
  const output = outputTo('stdout');
  const logger = pino({ level }, { write: (line) => output.write(format(line)) });
  output.onRecovery = (dropped) =>
    logger.error({ dropped }, `${dropped} log lines could not be written, and were dropped`);
  return logger;
}

/** Gives standard error, where Node prints its warnings, the same treatment. Not for a library to do. */
export function unblockStandardError(): void {
  const output = outputTo('stderr');
  process.stderr.write = (text: string | Uint8Array, ...rest: unknown[]): boolean => {
    output.write(text);
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
}

export function droppedLogLines(): number {
  return [...outputs.values()].reduce((sum, { dropped }) => sum + dropped, 0);
}

function outputTo(stream: Stream): LogOutput {
  const known = outputs.get(stream);
  if (known) return known;
  const output = new LogOutput(nonBlocking(stream));
  outputs.set(stream, output);
  process.on('exit', () => output.finish());
  return output;
}

/** A pipe or terminal is opened anew where it can be, as other processes share the mode of ours. */
function nonBlocking(stream: Stream): number {
  const fd = FDS[stream];
  const paths = [`/proc/self/fd/${fd}`, ...(isatty(fd) ? ['/dev/tty'] : [])];
  // After a plain stat of a pipe, Node's next realpath follows no link, and a linked package loads as {}.
  const isPipe = fstatSync(fd, { bigint: true }).isFIFO();
  for (const path of isatty(fd) || isPipe ? paths : []) {
    try {
      return openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    } catch {
      // It belongs to another user, or this is not Linux.
    }
  }
  // Node makes a pipe or socket non-blocking when its stream is first used.
  void process[stream];
  return fd;
}

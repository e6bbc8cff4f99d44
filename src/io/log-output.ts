import { writeSync } from 'node:fs';

const MIB = 1024 * 1024;
const BACKLOG_BYTES = 32 * MIB;
/** A reader that takes nothing for this long has stopped, and little more is kept for it. */
const STOPPED_MS = 5000;
const STOPPED_BACKLOG_BYTES = MIB;
const LONGEST_PAUSE_MS = 100;
/** At exit the backlog is written while it moves this often, and for so long in all. */
const EXIT_SILENCE_MS = 2000;
const EXIT_MS = 10_000;

interface Line {
  readonly bytes: Buffer;
  written: number;
}

/** Writes lines whole and in order, and never waits: what cannot be written or kept is dropped. */
export class LogOutput {
  /** Lines lost so far. */
  dropped = 0;
  /** Called when lines go out again after some were lost. */
  onRecovery: ((dropped: number) => void) | undefined;
  readonly #fd: number;
  readonly #backlog = new Set<Line>();
  #backlogBytes = 0;
  #reported = 0;
  #movedAt = 0;
  #retry: NodeJS.Timeout | undefined;

  /** Writes to `fd` must not block. */
  constructor(fd: number) {
    this.#fd = fd;
  }

  write(text: string | Uint8Array): void {
    const stopped = this.#retry && performance.now() - this.#movedAt > STOPPED_MS;
    if (this.#backlogBytes > (stopped ? STOPPED_BACKLOG_BYTES : BACKLOG_BYTES))
      return void this.dropped++;
    const bytes = Buffer.from(text);
    this.#backlog.add({ bytes, written: 0 });
    this.#backlogBytes += bytes.length;
    if (this.#retry) return;
    this.#movedAt = performance.now();
    this.#pump();
  }

  /** For the end of the process, when no timer will run again. */
  finish(): void {
    const start = performance.now();
    const sleeper = new Int32Array(new SharedArrayBuffer(4));
    for (this.#pump(); this.#retry; this.#pump()) {
      const now = performance.now();
      if (now - Math.max(this.#movedAt, start) > EXIT_SILENCE_MS || now - start > EXIT_MS) return;
      Atomics.wait(sleeper, 0, 0, 1);
    }
  }

  #pump(): void {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    try {
      for (const line of this.#backlog) {
        while (line.written < line.bytes.length) {
          line.written += writeSync(this.#fd, line.bytes, line.written);
          this.#movedAt = performance.now();
        }
        this.#remove(line);
      }
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'EAGAIN' ? this.#later() : this.#discard();
    }
    const unreported = this.dropped - this.#reported;
    this.#reported = this.dropped;
    if (unreported > 0) this.onRecovery?.(unreported);
  }

  #later(): void {
    const pause = Math.min(performance.now() - this.#movedAt, LONGEST_PAUSE_MS);
    this.#retry = setTimeout(() => this.#pump(), pause).unref();
  }

  /** A line that was begun is kept, or the next one would be joined to its first half. */
  #discard(): void {
    for (const line of this.#backlog) {
      if (line.written > 0) continue;
      this.#remove(line);
      this.dropped++;
    }
  }

  #remove(line: Line): void {
    this.#backlog.delete(line);
    this.#backlogBytes -= line.bytes.length;
  }
}

import type { Readable, Writable } from 'node:stream';
import { WriteStream } from 'node:tty';
import { MAX_SIZE, type Size } from '../../protocol/ui.js';

const FRAME_MS = 30;
/** The alternate screen, with no cursor and no wrapping at the edge. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l';

/** A terminal in raw mode, local or at the other end of an SSH channel. */
export interface Terminal {
  readonly input: Readable;
  readonly output: Writable;
  /** Its `TERM`, `COLORTERM` and `NO_COLOR`. */
  readonly env: Readonly<Record<string, string | undefined>>;
  size(): Size;
}

/** A terminal that does not know its size says 0. */
export function usableSize(terminal: Terminal): Size {
  const { width, height } = terminal.size();
  return {
    width: Math.min(width || 80, MAX_SIZE.width),
    height: Math.min(height || 24, MAX_SIZE.height),
  };
}

export function colourDepth({ env: { TERM, COLORTERM, NO_COLOR } }: Terminal): number {
  return WriteStream.prototype.getColorDepth({ TERM, COLORTERM, NO_COLOR });
}

/** All the displays of a thread rest as long as drawing took, which leaves half of it for keys. */
let restUntil = 0;

/**
 * Sends the lines that changed. It draws the next frame only once the last has been taken, so a
 * slow terminal just sees fewer frames.
 */
export class Display {
  readonly #output: Writable;
  readonly #draw: () => string[];
  #shown: string[] | undefined;
  #wanted = false;
  #busy = false;
  #closed = false;

  constructor(output: Writable, draw: () => string[]) {
    this.#output = output;
    this.#draw = draw;
    output.write(ENTER);
  }

  /** With `afresh`, nothing on the terminal is relied on. */
  update(afresh = false): void {
    if (afresh) this.#shown = undefined;
    this.#wanted = true;
    if (this.#busy) return;
    this.#busy = true;
    setImmediate(() => this.#flush());
  }

  close(): void {
    if (!this.#closed && this.#output.writable) this.#output.write(LEAVE);
    this.#closed = true;
  }

  #flush(): void {
    this.#busy = this.#wanted && !this.#closed;
    if (!this.#busy) return;
    const start = performance.now();
    if (start < restUntil) return void setTimeout(() => this.#flush(), restUntil - start);
    this.#wanted = false;
    const lines = this.#draw();
    const shown = this.#shown;
    const changes = lines
      .map((line, at) => (line === shown?.[at] ? '' : `\x1b[${at + 1}H\x1b[2K${line}`))
      .join('');
    this.#shown = lines;
    restUntil = 2 * performance.now() - start;
    const rest = (): void => void setTimeout(() => this.#flush(), FRAME_MS);
    if (changes === '' || !this.#output.writable) rest();
    else this.#output.write(shown ? changes : `\x1b[2J${changes}`, rest);
  }
}

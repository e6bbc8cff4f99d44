import { flatten } from './bytes.js';
import { reserve } from './meter.js';

const BLOCK = 16 * 1024;

/** Builds a string from many parts, showing the meter its size as it grows. */
export class StringBuilder {
  #blocks = '';
  #tail = '';

  add(part: string): void {
    const pending = this.#tail.length + part.length;
    if (pending < BLOCK) {
      this.#tail += part;
      return;
    }
    reserve(this.#blocks.length + pending);
    this.#blocks += flatten(this.#tail + part);
    this.#tail = '';
  }

  finish(): string {
    reserve(this.#blocks.length + this.#tail.length);
    return this.#blocks + this.#tail;
  }
}

import type { Readable } from 'node:stream';
import { keyDecoder } from './keys.js';

/** Room for a long paste. Keys past it are dropped. */
const MAX_WAITING = 4096;
const CTRL_C = 0x03;

export interface KeyHandlers {
  /** Never rejects. The next key waits for it. */
  key(key: string): Promise<void>;
  resized(): Promise<void>;
  /** Called at once, ahead of the keys that wait. True drops this key and all of those. */
  interrupts(twice: boolean): boolean;
}

/** Hands over keys and resizes one at a time, so that what is typed ahead reaches the page it was meant for. */
export class KeyQueue {
  readonly #handlers: KeyHandlers;
  #waiting: string[] = [];
  #resized = false;
  #running = false;
  #lastKey = '';

  constructor(input: Readable, handlers: KeyHandlers) {
    this.#handlers = handlers;
    const decode = keyDecoder((key) => this.#add(key));
    input.on('data', (bytes: Buffer) => {
      if (this.#waiting.length < MAX_WAITING) decode(bytes);
      else if (bytes.includes(CTRL_C)) this.#add('ctrl+c');
    });
  }

  resized(): void {
    this.#resized = true;
    void this.run();
  }

  /** Works through what waits, after `first`. */
  async run(first?: () => Promise<void>): Promise<void> {
    if (this.#running) return;
    this.#running = true;
    await first?.();
    while (this.#resized || this.#waiting.length > 0) {
      const key = this.#resized ? undefined : this.#waiting.shift();
      this.#resized = false;
      await (key === undefined ? this.#handlers.resized() : this.#handlers.key(key));
    }
    this.#running = false;
  }

  #add(key: string): void {
    const twice = key === this.#lastKey;
    this.#lastKey = key;
    if (key === 'ctrl+c' && this.#handlers.interrupts(twice)) {
      this.#waiting = [];
      this.#lastKey = '';
    } else if (this.#waiting.length < MAX_WAITING) {
      this.#waiting.push(key);
      void this.run();
    }
  }
}

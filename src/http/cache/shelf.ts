import { LRUCache } from 'lru-cache';
import type { Bytes } from '../../protocol/bytes.js';

export interface ShelfLimits {
  readonly maxBytes: number;
  readonly maxEntries: number;
}

/** Where an answer belongs. Several keys share a `path` when they differ in their query. */
export interface Place {
  readonly key: Bytes;
  readonly path: Bytes;
}

/** One plugin's answers. Those that were used least recently make room. */
export class Shelf<Answer extends { readonly bytes: number }> {
  readonly #answers: LRUCache<Bytes, { readonly answer: Answer; readonly path: Bytes }>;
  /** So that a purge of one path need not look at the others. */
  readonly #keys = new Map<Bytes, Set<Bytes>>();

  constructor({ maxBytes, maxEntries }: ShelfLimits) {
    this.#answers = new LRUCache({
      max: maxEntries,
      maxSize: maxBytes,
      sizeCalculation: ({ answer, path }, key) => answer.bytes + key.length + path.length,
      dispose: ({ path }, key) => {
        const keys = this.#keys.get(path);
        if (keys?.delete(key) && keys.size === 0) this.#keys.delete(path);
      },
    });
  }

  get bytes(): number {
    return this.#answers.calculatedSize;
  }

  get(key: Bytes): Answer | undefined {
    return this.#answers.get(key)?.answer;
  }

  /** One that is larger than the shelf is not kept. */
  put({ key, path }: Place, answer: Answer): void {
    if (this.#answers.set(key, { answer, path }).has(key))
      this.#keys.set(path, (this.#keys.get(path) ?? new Set<Bytes>()).add(key));
  }

  dropOldest(): void {
    this.#answers.pop();
  }

  dropPath(path: Bytes): void {
    for (const key of this.#keys.get(path) ?? []) this.#answers.delete(key);
  }
}

import { runInNewContext } from 'node:vm';

/**
 * After a collection, this share of the limit counts as full. Without the margin a lane just
 * under its limit would collect on every allocation.
 */
const FULL = 0.95;

/** `process.memoryUsage` reads `/proc`, which a confined lane does not have. */
const SEES_ITSELF = ((): boolean => {
  try {
    return process.memoryUsage.rss() > 0;
  } catch {
    return false;
  }
})();

export function residentBytes(): number {
  return SEES_ITSELF ? process.memoryUsage.rss() : 0;
}

function usedBytes(): number {
  if (SEES_ITSELF) {
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  }
  // Loading it adds a few milliseconds to the start.
  const heap = process.getBuiltinModule('node:v8').getHeapStatistics();
  return heap.used_heap_size + heap.external_memory;
}

let collector: (() => void) | undefined;

/** V8's flag is set only now: on the command line it would void every code cache. */
function collectGarbage(): void {
  if (!collector) process.getBuiltinModule('node:v8').setFlagsFromString('--expose-gc');
  (collector ??= runInNewContext('gc') as () => void)();
}

/** Read once, so that what an earlier setup left behind is not taken for the size at start. */
let startBytes: number | undefined;

/** A lane's growth since its start: heap, strings and buffers. Garbage never counts. */
export class MemoryGauge {
  readonly #start = (startBytes ??= usedBytes());
  readonly #limit: number;
  #last = 0;
  #leakAt: number;
  #nextLeakCheck = 0;

  constructor(limitBytes: number) {
    this.#limit = limitBytes;
    this.#leakAt = limitBytes / 2;
  }

  /** The bytes added since the last reading. */
  read(): number {
    const before = this.#last;
    this.#last = usedBytes() - this.#start;
    return Math.max(0, this.#last - before);
  }

  /** Whether `bytes` fit on top of the last reading. */
  fits(bytes: number): boolean {
    if (this.#last + bytes <= this.#limit) return true;
    return bytes <= this.#limit && this.#collect() + bytes <= this.#limit * FULL;
  }

  /** What module scope holds is no leak: a fresh lane would hold it too. */
  markBooted(): void {
    this.read();
    const held = this.#last > this.#limit / 8 ? this.#collect() : this.#last;
    this.#leakAt = (held + this.#limit) / 2;
  }

  /** Whether, at the last reading, half of the room left after booting was gone for good. */
  isLeaking(): boolean {
    if (this.#last <= Math.max(this.#leakAt, this.#nextLeakCheck)) return false;
    this.#nextLeakCheck = this.#collect() + this.#limit / 16;
    return this.#last > this.#leakAt;
  }

  #collect(): number {
    collectGarbage();
    this.read();
    return this.#last;
  }
}

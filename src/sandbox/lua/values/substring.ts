import { reserve } from './meter.js';

/** V8 copies shorter slices itself. */
const SHORTEST_VIEW = 13;
const SMALL_PARENT = 4096;

/** `slice`, except that a small part does not keep a large string alive as a view of it would. */
export function substring(bytes: string, start: number, end: number): string {
  const part = bytes.slice(start, end);
  const isCheap = part.length < SHORTEST_VIEW || bytes.length <= SMALL_PARENT;
  if (isCheap || part.length * 2 > bytes.length) return part;
  reserve(part.length);
  // Slicing a joined string makes V8 copy it first.
  return ` ${part}`.slice(1);
}

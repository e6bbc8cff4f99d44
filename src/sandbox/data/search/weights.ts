// How much each word of a row counts. It depends on that row alone, so no write reorders the others.
import type { Meter } from '../../../storage/lane/driver.js';
import { fold } from './fold.js';
import { eachWord } from './words.js';

export const MAX_SEARCH_COLUMNS = 8;
export const MAX_ROW_CHARS = 1_000_000;
/** A tsvector holds 1 MiB, of which each word takes four bytes more than its own. */
export const MAX_ROW_WORD_BYTES = 1_000_000;
const WORD_OVERHEAD = 4;
/** Keeps the sum over all columns within three digits. */
const SCALE = 360;
const WORDS_PER_CHECKPOINT = 1024;

/**
 * A word counts for more the more often it is there and the shorter the text is, up to a bound:
 * 1 in the first column, 1/2 in the second, 1/3 in the third. `isCut` if the row is over a limit.
 */
export function weigh(
  texts: readonly string[],
  meter: Meter,
): { weights: Map<string, number>; isCut: boolean } {
  const weights = new Map<string, number>();
  let [chars, bytes, isCut] = [MAX_ROW_CHARS, MAX_ROW_WORD_BYTES, false];
  texts.forEach((whole, column) => {
    if (whole.length >= 1024) meter.allocate(whole.length * 8);
    // Folding can make a text many times as long.
    const folded = fold(whole.slice(0, chars));
    const text = folded.slice(0, chars);
    const size = Math.max(whole.length, folded.length);
    isCut ||= size > chars;
    chars = Math.max(0, chars - size);

    const counts = new Map<string, number>();
    let length = 0;
    eachWord(text, (word) => {
      if (++length % WORDS_PER_CHECKPOINT === 0) meter.checkpoint();
      if (!weights.has(word)) {
        if ((bytes -= Buffer.byteLength(word) + WORD_OVERHEAD) < 0) return;
        weights.set(word, 0);
      }
      counts.set(word, (counts.get(word) ?? 0) + 1);
    });
    const half = 0.5 + Math.sqrt(length) / 20;
    for (const [word, count] of counts) {
      const weight = Math.ceil((SCALE * count) / (count + half) / (column + 1));
      weights.set(word, (weights.get(word) ?? 0) + weight);
    }
  });
  return { weights, isCut: isCut || bytes < 0 };
}

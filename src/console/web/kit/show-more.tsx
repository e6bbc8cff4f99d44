import type { ComponentChildren as Content } from 'preact';
import { useState } from 'preact/hooks';
import { plural } from './format.js';

const LINES_AT_ONCE = 2000;

/** The part of a long text to draw, and a button for more of it while any is left. */
export function useShownLines(lines: readonly string[]): { shown: string[]; more: Content } {
  const [count, setCount] = useState(LINES_AT_ONCE);
  return {
    shown: lines.slice(0, count),
    more: lines.length > count && (
      <p class="padded">
        <button onClick={() => setCount(count + LINES_AT_ONCE)}>
          Show more ({plural(lines.length - count, 'line')} left)
        </button>
      </p>
    ),
  };
}

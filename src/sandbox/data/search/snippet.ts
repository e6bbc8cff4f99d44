// The part of a text that shows why a query found it.
import { NOT_ASCII } from '../../../protocol/bytes.js';
import type { SearchTerm } from '../../../storage/query/search-spelling.js';
import { fold } from './fold.js';
import { eachWord } from './words.js';

export const MAX_SNIPPET_SOURCE_CHARS = 100_000;
/** How far a cut moves to fall between two words. */
const MAX_NUDGE = 20;

interface Hit {
  readonly start: number;
  readonly end: number;
  /** Its place among the terms. */
  readonly term: number;
}

export interface SnippetPart {
  readonly text: string;
  readonly isHit: boolean;
}

/** The folded text, and for each place in it the stretch of `text` that it came from. */
function foldWithPlaces(text: string): { folded: string; starts: number[]; ends: number[] } {
  const known = new Map<string, string>();
  const [starts, ends]: [number[], number[]] = [[], []];
  let folded = '';
  const letters = /[ -~]+(?![^ -~])|[^][\p{M}\u1160-\u11ff\uff9e\uff9f]*/gu;
  for (const { 0: part, index } of text.matchAll(letters)) {
    const isPlain = !NOT_ASCII.test(part);
    const result = known.get(part) ?? fold(part);
    if (!isPlain) known.set(part, result);
    folded += result;
    for (let at = 0; at < result.length; at++) {
      starts.push(isPlain ? index + at : index);
      ends.push(isPlain ? index + at + 1 : index + part.length);
    }
  }
  return { folded, starts, ends };
}

function hitsIn(text: string, terms: readonly SearchTerm[]): Hit[] {
  const { folded, starts, ends } = foldWithPlaces(text);
  const hits: Hit[] = [];
  eachWord(folded, (word, start, end, isPiece) => {
    const term = terms.findIndex((one) =>
      one.open ? word.startsWith(one.word) : word === one.word,
    );
    const found = terms[term];
    if (!found) return;
    const last = (isPiece ? start + found.word.length : end) - 1;
    hits.push({ start: starts[start] ?? 0, end: ends[last] ?? 0, term });
  });
  return hits;
}

/** Where the first stretch of `length` with the most different terms starts. */
function bestStart(hits: readonly Hit[], length: number): number {
  const counts = new Map<number, number>();
  let [best, most, next] = [0, 0, 0];
  for (const first of hits) {
    for (let hit; (hit = hits[next]) && hit.start < first.start + length; next++)
      counts.set(hit.term, (counts.get(hit.term) ?? 0) + 1);
    if (counts.size > most) [best, most] = [first.start, counts.size];
    const left = (counts.get(first.term) ?? 1) - 1;
    if (left > 0) counts.set(first.term, left);
    else counts.delete(first.term);
  }
  return best;
}

/** The nearest place from `at` toward `limit` that is beside a space, or else inside no letter. */
function cutNear(text: string, at: number, limit: number): number {
  if (at === 0 || at === text.length) return at;
  const step = Math.sign(limit - at);
  for (let to = at; Math.abs(to - at) <= MAX_NUDGE; to += step) {
    if (text[step < 0 ? to : to - 1] === ' ') return to;
    if (to === limit) break;
  }
  let to = at;
  while (to !== limit && /^[\p{M}\udc00-\udfff]/u.test(text.slice(to, to + 2))) to += step;
  return to;
}

/** Up to `length` characters around the best hits, or from the start, with `…` where it is cut. */
export function snippet(
  whole: string,
  terms: readonly SearchTerm[],
  length: number,
): SnippetPart[] {
  const text = whole.slice(0, MAX_SNIPPET_SOURCE_CHARS).replace(/\s+/g, ' ').trim();
  const hits = hitsIn(text, terms);
  const lead = Math.floor(length / 4);
  const best = bestStart(hits, length - lead);
  const from = cutNear(text, Math.max(0, Math.min(best - lead, text.length - length)), best);
  const to = cutNear(text, Math.min(text.length, from + length), Math.max(from, best) + 1);

  const parts: SnippetPart[] = [{ text: from > 0 ? '…' : '', isHit: false }];
  let done = from;
  const take = (end: number, isHit: boolean): void => {
    if (end <= done) return;
    const before = parts.at(-1)?.isHit === isHit ? parts.pop() : undefined;
    parts.push({ text: (before?.text ?? '') + text.slice(done, end), isHit });
    done = end;
  };
  for (const { start, end } of hits) {
    take(Math.min(start, to), false);
    take(Math.min(end, to), true);
  }
  take(to, false);
  return to < text.length ? [...parts, { text: '…', isHit: false }] : parts;
}

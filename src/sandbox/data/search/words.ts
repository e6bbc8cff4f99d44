// Cuts folded text into the words of an entry, or the terms of a query.
import { NOT_ASCII } from '../../../protocol/bytes.js';
import type { SearchTerm } from '../../../storage/query/search-spelling.js';
import { fold } from './fold.js';

export const MAX_WORD_CHARS = 64;
export const MAX_QUERY_CHARS = 256;
export const MAX_QUERY_TERMS = 32;

/** Korean has spaces, but joins particles to its words. */
const SYLLABIC = String.raw`\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Hang}\p{sc=Bopo}\p{sc=Yi}`;
const UNSPACED = ['Thai', 'Lao', 'Khmer', 'Myanmar', 'Tai_Tham', 'Tai_Le', 'New_Tai_Lue']
  .map((script) => String.raw`\p{sc=${script}}`)
  .join('');
/** The characters in a piece of such text. Those of an alphabet tell less, so it takes more. */
const [SYLLABIC_GRAM, UNSPACED_GRAM] = [2, 4];

let scripts: RegExp | undefined;

/** A stretch of letters and digits. With a `gram`, it is in a script that does not mark its words. */
interface Run {
  readonly text: string;
  readonly at: number;
  readonly gram?: number | undefined;
}

function* runs(folded: string): Generator<Run> {
  for (const { 0: text, index: at } of folded.matchAll(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu)) {
    if (!NOT_ASCII.test(text)) {
      yield { text, at };
      continue;
    }
    scripts ??= new RegExp(`([${SYLLABIC}]+)|([${UNSPACED}]+)|[^${SYLLABIC}${UNSPACED}]+`, 'gu');
    for (const part of text.matchAll(scripts)) {
      const gram = part[1] ? SYLLABIC_GRAM : part[2] ? UNSPACED_GRAM : undefined;
      yield { text: part[0], at: at + part.index, gram };
    }
  }
}

function firstChars(text: string, count: number): string {
  return text.length <= count ? text : [...text.slice(0, count * 2)].slice(0, count).join('');
}

/** An entry keeps ASCII digits for its weights, so those of a word become the wide ones. */
function spelt(text: string): string {
  const wide = (digit: string): string => String.fromCharCode(0xff10 + Number(digit));
  return firstChars(text, MAX_WORD_CHARS).replace(/\d/g, wide);
}

/**
 * Calls `use` with each word, and where it starts and ends. Text without spaces gives the few
 * characters from each of its places on, so a shorter query is the beginning of some word.
 */
export function eachWord(
  folded: string,
  use: (word: string, start: number, end: number, isPiece: boolean) => void,
): void {
  for (const { text, at, gram } of runs(folded)) {
    if (!gram) {
      use(spelt(text), at, at + text.length, false);
      continue;
    }
    const chars = [...text];
    let start = at;
    chars.forEach((char, index) => {
      const word = chars.slice(index, index + gram).join('');
      use(word, start, start + word.length, true);
      start += char.length;
    });
  }
}

/** Pieces that overlap by half, and together cover the run. */
function pieces(text: string, gram: number): SearchTerm[] {
  const chars = [...text];
  if (chars.length < gram) return [{ word: text, open: true }];
  const last = chars.length - gram;
  return chars.flatMap((_, at) =>
    at === last || (at < last && at % (gram / 2) === 0)
      ? { word: chars.slice(at, at + gram).join(''), open: false }
      : [],
  );
}

/** With `partial`, a word that the query ends in is open. */
export function queryTerms(query: string, partial: boolean): SearchTerm[] {
  const folded = fold(firstChars(query, MAX_QUERY_CHARS));
  const terms = new Map<string, SearchTerm>();
  for (const { text, at, gram } of runs(folded)) {
    const open = partial && at + text.length === folded.length;
    for (const term of gram ? pieces(text, gram) : [{ word: spelt(text), open }])
      terms.set(`${term.word} ${term.open}`, term);
  }
  return [...terms.values()].slice(0, MAX_QUERY_TERMS);
}

// Text in any language, on `Intl`.

export type Form = 'NFC' | 'NFD' | 'NFKC' | 'NFKD';
export type Sensitivity = NonNullable<Intl.CollatorOptions['sensitivity']>;

/** V8 copies the whole string into each segment, so `Intl.Segmenter` sees only this much at once. */
const WINDOW = 512;
/** The end of a window may hide what decides the boundaries just before it. */
const MARGIN = 64;
/** A longer character or word counts as several. */
const MAX_WINDOW = 4096;
/** Common letters and signs, any two of which have a boundary between them. */
const SEPARATE =
  /[\t\n -\u02ff\u0370-\u0482\u048a-\u052f\u2010-\u2027\u3001-\u3029\u3041-\u3096\u30a1-\u30ff\u4e00-\u9fff\uac00-\ud7a3\uff01-\uff5e\ufffd]{1,4096}/y;

/** ICU sorts a run of combining marks in quadratic time, and cannot be interrupted. */
const MAX_MARKS = 128;
const MARKS = new RegExp(`[\\p{M}\\uff9e\\uff9f]{1,${MAX_MARKS}}`, 'gu');
const GRAPHEME_JOINER = '\u034f';
const MAX_COLLATORS = 32;

const segmenters: { grapheme?: Intl.Segmenter; word?: Intl.Segmenter } = {};
const collators = new Map<string, Intl.Collator>();

/** At least one segment from `start` on, and as many more as one window settles. */
function segmentsAt(text: string, start: number, unit: 'grapheme' | 'word'): Intl.SegmentData[] {
  const segmenter = (segmenters[unit] ??= new Intl.Segmenter('en', { granularity: unit }));
  for (let size = WINDOW; ; size *= 2) {
    const splitsPair = (text.codePointAt(start + size - 1) ?? 0) > 0xffff;
    const all = [...segmenter.segment(text.slice(start, start + size - Number(splitsPair)))];
    if (start + size > text.length) return all;
    const settled = all.filter(({ index, segment }) => index + segment.length <= size - MARGIN);
    if (settled.length > 0) return settled;
    if (size === MAX_WINDOW) return all.slice(0, 1);
  }
}

/** The characters that people see, in batches that each take little time. */
export function* characters(text: string): Generator<string[], void> {
  for (let at = 0; at < text.length;) {
    SEPARATE.lastIndex = at;
    const run = SEPARATE.exec(text)?.[0] ?? '';
    const isLast = at + run.length === text.length;
    // The last of a run may be joined by what follows it.
    const batch =
      isLast || run.length > MARGIN
        ? (isLast ? run : run.slice(0, -1)).split('')
        : segmentsAt(text, at, 'grapheme').map(({ segment }) => segment);
    for (const character of batch) at += character.length;
    yield batch;
  }
}

/** The words, without the spaces and punctuation between them, in batches. */
export function* words(text: string): Generator<string[], void> {
  for (let at = 0; at < text.length;) {
    const segments = segmentsAt(text, at, 'word');
    for (const { segment } of segments) at += segment.length;
    yield segments.filter(({ isWordLike }) => isWordLike).map(({ segment }) => segment);
  }
}

/** Cuts the text only inside runs of more than MAX_MARKS marks, which no language has. */
function sortablePieces(text: string): string[] {
  if (text.length <= MAX_MARKS) return [text];
  const pieces: string[] = [];
  let [start, lastEnd] = [0, -1];
  for (const { 0: marks, index } of text.matchAll(MARKS)) {
    if (index === lastEnd) pieces.push(text.slice(start, (start = index)));
    lastEnd = index + marks.length;
  }
  return [...pieces, text.slice(start)];
}

export function normalize(text: string, form: Form): string {
  return sortablePieces(text)
    .map((piece) => piece.normalize(form))
    .join('');
}

/** Upper case joins what lower case keeps apart, such as ß and ss. It would also join ı and i. */
export function fold(text: string, stripAccents: boolean): string {
  const folded = normalize(text, 'NFKD')
    .toLowerCase()
    .replace(/[^ı]+/g, (part) => part.toUpperCase().toLowerCase().replaceAll('ς', 'σ'));
  return normalize(stripAccents ? folded.replace(/[\u0300-\u036f]+/g, '') : folded, 'NFC');
}

export function compare(
  a: string,
  b: string,
  options: { locale: string; numeric: boolean; sensitivity: Sensitivity },
): number {
  const key = `${options.locale} ${options.numeric} ${options.sensitivity}`;
  let collator = collators.get(key);
  if (!collator) {
    if (collators.size === MAX_COLLATORS) collators.clear();
    collators.set(key, (collator = new Intl.Collator([options.locale, 'en'], options)));
  }
  const sortable = (text: string): string => sortablePieces(text).join(GRAPHEME_JOINER);
  return Math.sign(collator.compare(sortable(a), sortable(b)));
}

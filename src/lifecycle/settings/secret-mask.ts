import { CUT_MARK } from '../../protocol/cut.js';

const MASK = '***';
/** Less of a secret than this tells little, and ends too many sentences by chance. */
const SHORTEST_START = 4;

/**
 * A function that hides each secret in a text: as it is, escaped for JSON, or encoded for a URL,
 * and also what a cut has left of one.
 * It guards against accidents. A plugin that means to show its own secret can spell it another way.
 */
export function secretMask(secrets: readonly string[]): (text: string) => string {
  const spellings = [...new Set(secrets.flatMap(spellingsOf))].filter((text) => text.trim() !== '');
  if (spellings.length === 0) return (text) => text;
  return (text) => {
    // Every match is found before any is replaced, so secrets that overlap are all hidden whole.
    const wasCut = text.includes(CUT_MARK);
    const spans = spellings.flatMap((spelling) => [
      ...spansOf(spelling, text),
      ...(wasCut ? cutSpansOf(spelling, text) : []),
    ]);
    let masked = '';
    let done = 0;
    for (const [start, end] of spans.sort(([a], [b]) => a - b)) {
      if (start >= done) masked += text.slice(done, start) + MASK;
      done = Math.max(done, end);
    }
    return masked + text.slice(done);
  };
}

function spansOf(spelling: string, text: string): [start: number, end: number][] {
  const spans: [number, number][] = [];
  for (
    let at = text.indexOf(spelling);
    at >= 0;
    at = text.indexOf(spelling, at + spelling.length)
  ) {
    spans.push([at, at + spelling.length]);
  }
  return spans;
}

/** Where the start of `spelling` runs up to the mark of a cut. */
function* cutSpansOf(spelling: string, text: string): Generator<[start: number, end: number]> {
  const start = spelling.slice(0, SHORTEST_START);
  for (let at = text.indexOf(start); at >= 0;) {
    let end = at + start.length;
    while (end - at < spelling.length && text[end] === spelling[end - at]) end++;
    // The secret may go on with a dot, and a cut through a character leaves U+FFFD.
    const near = Math.max(at + start.length, end - CUT_MARK.length);
    const mark = text.slice(near, end + 1 + CUT_MARK.length).lastIndexOf(CUT_MARK);
    if (mark >= 0 && (near + mark <= end || text[end] === '\ufffd')) yield [at, near + mark];
    at = text.indexOf(start, Math.max(at + 1, end - start.length));
  }
}

function spellingsOf(secret: string): string[] {
  // Through UTF-8, as the plugin gets it, and also without the line end of a pasted key.
  const received = Buffer.from(secret).toString();
  return [received, received.trim()].flatMap((text) => {
    const json = JSON.stringify(text).slice(1, -1);
    const inUrls = [
      encodeURI(text),
      encodeURIComponent(text),
      new URLSearchParams({ '': text }).toString().slice(1),
    ];
    return [
      text,
      json,
      json.replace(/[<>&]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`),
      ...inUrls,
      ...inUrls.map((url) => url.replace(/%../g, (escape) => escape.toLowerCase())),
    ];
  });
}

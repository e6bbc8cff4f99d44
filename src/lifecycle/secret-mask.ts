const MASK = '***';

/**
 * A function that hides each secret in a text: as it is, escaped for JSON, or encoded for a URL.
 * It guards against accidents. A plugin that means to show its own secret can spell it another way.
 */
export function secretMask(secrets: readonly string[]): (text: string) => string {
  const spellings = [...new Set(secrets.flatMap(spellingsOf))].filter((text) => text.trim() !== '');
  if (spellings.length === 0) return (text) => text;
  return (text) => {
    // Every match is found before any is replaced, so secrets that overlap are all hidden whole.
    const spans = spellings.flatMap((spelling) => spansOf(spelling, text));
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

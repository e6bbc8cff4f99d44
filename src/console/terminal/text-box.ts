const graphemes = new Intl.Segmenter();

/** A text, and the offset at which typing goes. */
export interface Caret {
  readonly text: string;
  readonly at: number;
}

/** The text after a key, or undefined for a key that does not edit it. */
export function edited(caret: Caret, key: string, multiline: boolean): Caret | undefined {
  const { text, at } = caret;
  const replace = (from: number, to: number, typed = ''): Caret => ({
    text: text.slice(0, from) + typed + text.slice(to),
    at: from + typed.length,
  });
  const start = lineStart(text, at);
  const end = lineEnd(text, at);
  switch (key) {
    case 'space':
      return replace(at, at, ' ');
    case 'enter':
      return multiline ? replace(at, at, '\n') : undefined;
    case 'backspace':
      return replace(glyphStart(text, at - 1), at);
    case 'delete':
      return replace(at, glyphEnd(text, at));
    case 'ctrl+u':
      return replace(start, at);
    case 'left':
      return { text, at: glyphStart(text, at - 1) };
    case 'right':
      return { text, at: glyphEnd(text, at) };
    case 'home':
      return { text, at: start };
    case 'end':
      return { text, at: end };
    case 'up':
      return multiline && start > 0 ? inLine(text, start - 1, at - start) : undefined;
    case 'down':
      return multiline && end < text.length ? inLine(text, end + 1, at - start) : undefined;
    default:
      return [...key].length === 1 ? replace(at, at, key) : undefined;
  }
}

/** At that column of the line that holds `offset`, or at its end. */
function inLine(text: string, offset: number, column: number): Caret {
  const at = Math.min(lineStart(text, offset) + column, lineEnd(text, offset));
  return { text, at: glyphStart(text, at) };
}

function lineStart(text: string, at: number): number {
  return at === 0 ? 0 : text.lastIndexOf('\n', at - 1) + 1;
}

function lineEnd(text: string, at: number): number {
  const end = text.indexOf('\n', at);
  return end < 0 ? text.length : end;
}

function glyphStart(text: string, at: number): number {
  return graphemes.segment(text).containing(at)?.index ?? Math.max(0, at);
}

function glyphEnd(text: string, at: number): number {
  const glyph = graphemes.segment(text).containing(at);
  return glyph ? glyph.index + glyph.segment.length : text.length;
}

// Measures and cuts text in terminal cells. Whatever is drawn goes through `fit`, which makes it printable.
import stringWidth from 'string-width';
import { printable } from '../../../protocol/printable.js';
import type { Styled } from '../../../protocol/ui.js';

export type Span = Styled;
export type Line = readonly Span[];

/** No more of a text is looked at than this for each cell that it may fill. */
const UNITS_PER_CELL = 16;
/** Latin, arrows, box drawing and the console's own marks: one cell for each code unit. */
const NARROW = /^[ -~\u00c0-\u024f·…›×±●○▾▸✎\u2190-\u2193\u2500-\u259f]*$/;
const MAX_KNOWN_WIDTHS = 10_000;
const graphemes = new Intl.Segmenter();
const knownWidths = new Map<string, number>();

function glyphWidth(glyph: string): number {
  if (knownWidths.size >= MAX_KNOWN_WIDTHS) knownWidths.clear();
  const width = knownWidths.get(glyph) ?? stringWidth(glyph);
  // A copy, since a slice may keep the whole text alive.
  if (!knownWidths.has(glyph)) knownWidths.set(structuredClone(glyph), width);
  return width;
}

function clean(text: string): string {
  return printable(text.replace(/[\t\r\n]/g, ' '));
}

/** The start of a clean text that fits, and how many code units that used up. */
function take(text: string, room: number): { shown: string; width: number; used: number } {
  const start = text.slice(0, Math.max(0, room));
  if (NARROW.test(text.slice(0, room + 1)))
    return { shown: start, width: start.length, used: start.length };
  const taken = { shown: '', width: 0, used: 0 };
  for (const { segment } of graphemes.segment(text.slice(0, (room + 1) * UNITS_PER_CELL))) {
    const glyph = segment.length > UNITS_PER_CELL ? '\ufffd' : segment;
    const width = glyphWidth(glyph);
    if (taken.width + width > room) break;
    taken.used += segment.length;
    taken.width += width;
    if (width > 0) taken.shown += glyph;
  }
  return taken;
}

/** The cells that `text` needs, or `most` if it needs more. */
export function widthOf(text: string, most = 1000): number {
  const cleaned = clean(text.slice(0, most * UNITS_PER_CELL));
  const { width, used } = take(cleaned, most);
  return used < cleaned.length ? most : width;
}

/** Printable, and exactly `width` cells wide: cut with an ellipsis, or filled with `filler`. */
export function fit(line: Line, width: number, filler: Span = { text: ' ' }): Span[] {
  const fitted: Span[] = [];
  let room = Math.max(0, width);
  for (const span of line) {
    if (room === 0) break;
    const text = clean(span.text.slice(0, (room + 1) * UNITS_PER_CELL));
    const whole = take(text, room);
    const isCut = whole.used < text.length;
    const part = isCut ? take(text, room - 1) : whole;
    fitted.push({ ...span, text: isCut ? `${part.shown}…` : part.shown });
    room -= part.width + Number(isCut);
    if (isCut) break;
  }
  return room > 0 ? [...fitted, { ...filler, text: filler.text.repeat(room) }] : fitted;
}

/** The end of `text` that fits. */
export function tail(text: string, width: number): string {
  const end = [...graphemes.segment(clean(text.slice(-width * UNITS_PER_CELL)))].reverse();
  let room = width;
  const kept = end.filter(({ segment }) => (room -= glyphWidth(segment)) >= 0);
  return kept.reduce((shown, { segment }) => segment + shown, '');
}

/** Up to `most` lines, broken at line feeds and, where it can, at spaces. */
export function wrap(text: string, width: number, most: number): string[] {
  const lines: string[] = [];
  const room = Math.max(2, width);
  for (const paragraph of text.slice(0, room * most * UNITS_PER_CELL).split(/\r?\n/, most)) {
    let rest = clean(paragraph);
    do {
      if (lines.length >= most) return lines;
      const { used } = take(rest, room);
      const space = used < rest.length ? rest.lastIndexOf(' ', used) : -1;
      const end = space > used / 2 ? space : Math.max(1, used);
      lines.push(rest.slice(0, end));
      rest = rest.slice(end === space ? end + 1 : end);
    } while (rest !== '');
  }
  return lines;
}

/** `wrap`, with one look for every line. */
export function paragraph(span: Span, width: number, most: number): Line[] {
  return wrap(span.text, width, most).map((text) => [{ ...span, text }]);
}

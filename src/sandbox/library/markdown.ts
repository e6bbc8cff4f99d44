import assert from 'node:assert';
import MarkdownIt, { type Token } from 'markdown-it';
import type { Room } from './room.js';

/** A token with its share of the output, and a line with its entries in the parser's lists. */
const TOKEN_BYTES = 320;
const LINE_BYTES = 64;
/** Each level of brackets has the rest of its paragraph scanned again. */
const MAX_DEPTH = 40;

let room: Room;

const parser = new MarkdownIt('commonmark', { maxNesting: MAX_DEPTH }).enable([
  'table',
  'strikethrough',
]);

parser.inline.State = class extends parser.inline.State {
  override push(...token: [string, string, Token['nesting']]): Token {
    room.take(TOKEN_BYTES * (this.pending === '' ? 1 : 2));
    return super.push(...token);
  }
};

parser.block.State = class extends parser.block.State {
  override push(...token: [string, string, Token['nesting']]): Token {
    room.take(TOKEN_BYTES);
    // The parser itself would drop whatever is deeper, in silence.
    if (this.level + token[2] >= MAX_DEPTH)
      room.refuse(`quotes and lists are nested more than ${MAX_DEPTH - 2} levels deep`);
    return super.push(...token);
  }
};

// One long link definition can be used many times over.
const renderAttrs = parser.renderer.renderAttrs.bind(parser.renderer);
parser.renderer.renderAttrs = (token) => {
  const attributes = renderAttrs(token);
  room.take(attributes.length * 8);
  return attributes;
};

// The parser lists its rules on first use. A call that is cut off then would leave half a list.
markdown('> - *a* [b](c)', false, { take() {}, refuse: assert.fail });

/** Without `html`, tags in the text are escaped. */
export function markdown(text: string, html: boolean, given: Room): string {
  room = given;
  room.take(text.length * 8 + text.split(/\r\n?|\n/, 2 ** 21).length * LINE_BYTES);
  return parser.set({ html }).render(text.replace(/^\ufeff/, ''));
}

// Lua strings are bytes, but a text column holds UTF-8, and on PostgreSQL no NUL. So a byte that
// does not fit is stored as the private-use character U+10FE00 + byte, and read back as the byte.
// Those characters themselves count as bytes that do not fit, which makes the mapping exact.
import { isUtf8, toBytes, toText, type Meter } from '../lua/index.js';

/* eslint-disable no-control-regex -- these patterns describe bytes */
const NEEDS_ESCAPE = /\x00|\xf4\x8f[\xb8-\xbb]/;
const FITTING_RUN =
  /(?:[\x01-\x7f]|(?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4(?!\x8f[\xb8-\xbb])[\x80-\x8f])[\x80-\xbf])[\x80-\xbf]){1,1024}/y;
/* eslint-enable no-control-regex */
const ESCAPED = /\xf4\x8f[\xb8-\xbb]/;
/** U+10FE00 in UTF-8. */
const FIRST_ESCAPE = 0xf48fb880;

export function toStoredText(bytes: string, meter: Meter): string {
  if (!NEEDS_ESCAPE.test(bytes) && isUtf8(bytes)) return toText(bytes);
  meter.allocate(bytes.length * 8);
  const utf8 = Buffer.allocUnsafe(bytes.length * 4);
  let length = 0;
  for (let at = 0, steps = 1; at < bytes.length; steps++) {
    if (steps % 1024 === 0) meter.checkpoint();
    FITTING_RUN.lastIndex = at;
    if (FITTING_RUN.test(bytes)) {
      length += utf8.write(bytes.slice(at, FITTING_RUN.lastIndex), length, 'latin1');
      at = FITTING_RUN.lastIndex;
    } else {
      const byte = bytes.charCodeAt(at++);
      length = utf8.writeUInt32BE(FIRST_ESCAPE + ((byte >> 6) << 8) + (byte & 63), length);
    }
  }
  return utf8.toString('utf8', 0, length);
}

export function fromStoredText(text: string): string {
  const bytes = toBytes(text);
  if (bytes.length === text.length || !ESCAPED.test(bytes)) return bytes;
  const buffer = Buffer.from(bytes, 'latin1');
  let length = 0;
  for (let at = 0; at < bytes.length; length++) {
    const escape = at + 4 <= bytes.length ? buffer.readUInt32BE(at) - FIRST_ESCAPE : -1;
    const isEscape = escape >= 0 && escape < 0x400;
    buffer[length] = isEscape ? ((escape >> 8) << 6) + (escape & 63) : bytes.charCodeAt(at);
    at += isEscape ? 4 : 1;
  }
  return buffer.toString('latin1', 0, length);
}

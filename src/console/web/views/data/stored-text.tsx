// Text as it is stored. A byte that is no part of a character is held as the lone surrogate
// U+DC00 + byte, which no text has, and is drawn as a mark that no text can imitate.
import type { Content } from '../../kit/index.js';

const STRAY = 0xdc00;
/** Where JSON has such a byte, as docs/data.md describes. */
const STORED_STRAY = 0x10fe00;

/** A character of several bytes, or else one byte beyond ASCII. */
const BEYOND_ASCII =
  /(?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf]|[\x80-\xff]/g;
const UNSEEN = /((?:(?![\n\t])[\p{Cc}\p{Cs}\u200b\u2028-\u202e\u2066-\u2069\ufeff]){1,1000})/u;

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

/** `bytes` has one character for each byte, as `atob` gives them. */
export function textOfBytes(bytes: string): string {
  return bytes.replace(BEYOND_ASCII, (found) =>
    found.length === 1
      ? String.fromCharCode(STRAY + found.charCodeAt(0))
      : utf8.decode(Uint8Array.from(found, (byte) => byte.charCodeAt(0))),
  );
}

export function textOfJson(json: string): string {
  return json.replace(/[\u{10fe00}-\u{10feff}]/gu, (found) =>
    String.fromCharCode(STRAY + (found.codePointAt(0) ?? 0) - STORED_STRAY),
  );
}

export function hex(code: number, digits = 2): string {
  return code.toString(16).padStart(digits, '0');
}

function spelt(character: string): string {
  const code = character.charCodeAt(0);
  if (code >= STRAY && code < STRAY + 256) return `\\x${hex(code - STRAY)}`;
  return character === '\r' ? '\\r' : code < 0x80 ? `\\x${hex(code)}` : `\\u${hex(code, 4)}`;
}

export function StoredText({ text }: { text: string }): Content {
  return text.split(UNSEEN).map((part, at) =>
    at % 2 === 0 ? (
      part
    ) : (
      <span class="stand-in code" dir="ltr" title="Stored here, but not readable as text">
        {Array.from(part, spelt).join('')}
      </span>
    ),
  );
}

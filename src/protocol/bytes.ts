import { isUtf8 as isUtf8Buffer } from 'node:buffer';

/** A string with one char (0-255) for each byte, as a Lua string is. */
export type Bytes = string;

export const NOT_ASCII = /[\u0080-\uffff]/;

/** The UTF-8 of `text`. */
export function toBytes(text: string): Bytes {
  return NOT_ASCII.test(text) ? Buffer.from(text, 'utf8').toString('latin1') : text;
}

/** Bytes that are not UTF-8 become U+FFFD. */
export function toText(bytes: Bytes): string {
  return NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString('utf8') : bytes;
}

export function isUtf8(bytes: Bytes): boolean {
  return !NOT_ASCII.test(bytes) || isUtf8Buffer(Buffer.from(bytes, 'latin1'));
}

/** Spells the bytes beyond ASCII as a URL does, whether or not they are UTF-8. */
export function escapeHighBytes(bytes: Bytes): string {
  return bytes.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

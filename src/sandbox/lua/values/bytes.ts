// A Lua string is a JS string with one char (0-255) per byte. These convert it from and to text.
import { isUtf8 as isUtf8Buffer } from 'node:buffer';

const NOT_ASCII = /[\u0080-\uffff]/;

export function toBytes(text: string): string {
  return NOT_ASCII.test(text) ? Buffer.from(text, 'utf8').toString('latin1') : text;
}

/** Bytes that are not UTF-8 become U+FFFD. */
export function toText(bytes: string): string {
  return NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString('utf8') : bytes;
}

export function isUtf8(bytes: string): boolean {
  return !NOT_ASCII.test(bytes) || isUtf8Buffer(Buffer.from(bytes, 'latin1'));
}

/** fengari's compiler holds bytes in typed arrays. */
export function fromArray(bytes: Uint8Array | string): string {
  if (typeof bytes === 'string') return bytes;
  if (bytes.length > 256) return Buffer.from(bytes).toString('latin1');
  return Reflect.apply(String.fromCharCode, undefined, bytes) as string;
}

/** V8 joins strings lazily. This makes one take its real memory now, and frees its parts. */
export function flatten(bytes: string): string {
  NOT_ASCII.test(bytes.slice(0, 1));
  return bytes;
}

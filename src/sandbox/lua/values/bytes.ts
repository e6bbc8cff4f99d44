// How the bytes of a Lua string are held.
import { NOT_ASCII } from '../../../protocol/bytes.js';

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

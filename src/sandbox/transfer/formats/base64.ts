import type { Bytes } from '../../../protocol/bytes.js';
import { DataError } from '../../../storage/lane/errors.js';
import { quotedText } from '../refusal.js';

/** Node passes over whatever is not base64, so the result is held against the text. */
export function fromBase64(text: string): Bytes {
  const bytes = Buffer.from(text, 'base64');
  const padded = text.padEnd(Math.ceil(text.length / 4) * 4, '=');
  if (bytes.toString('base64') === padded) return bytes.toString('latin1');
  throw new DataError(`${quotedText(text)} is not base64`);
}

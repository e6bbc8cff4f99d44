import { isUtf8 } from 'node:buffer';
import { normaliseText } from '../../config/decode-text.js';
import { MAX_VALUE_BYTES } from '../../lifecycle/settings/settings.js';
import { printable } from '../../protocol/printable.js';
import { askUnseen } from '../prompt.js';

/** Room for the largest value as UTF-16 with CRLF. */
const MAX_INPUT_BYTES = 4 * MAX_VALUE_BYTES + 16;

/** A setting's value: one line from a terminal, or else all of standard input without its last line end. */
export async function readValue(key: string): Promise<string> {
  if (process.stdin.isTTY) return askUnseen(`${printable(key)}: `);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_INPUT_BYTES)
      throw new Error(`${key} is larger than ${MAX_VALUE_BYTES / 1024} KiB; nothing was changed`);
    chunks.push(chunk);
  }
  const bytes = normaliseText(Buffer.concat(chunks));
  if (!isUtf8(bytes))
    throw new Error(`standard input is not UTF-8 or UTF-16 text; give a binary ${key} in base64`);
  return bytes.toString().replace(/\n$/, '');
}

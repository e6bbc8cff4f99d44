import { cut } from '../../protocol/cut.js';
import { toText } from '../lua/index.js';

/** A plugin's bytes, quoted, and made short and safe for a message. */
export function shown(bytes: string): string {
  return JSON.stringify(toText(cut(bytes, 80)));
}

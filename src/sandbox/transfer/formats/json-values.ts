// Stored values as JSON, and back, with nothing lost.
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { fromStoredText } from '../../data/stored-text.js';
import { isUtf8, newList, newTable, NULL, toBytes, toText } from '../../lua/index.js';
import type { LuaValue } from '../../lua/index.js';
import type { Field } from '../collection.js';
import { fromBase64 } from './base64.js';

/** The one member of an object that stands for bytes. */
const BYTES = '$base64';
/** As `json.encode` has it. */
const MAX_DEPTH = 200;
/** In a longer text, the six characters that JSON takes for a control could outgrow a row. */
const MAX_ESCAPED_LENGTH = 1024 * 1024;
const CONTROL = /[^\t\n\r -\xff]/;
const HALF_CHARACTER = /\p{Surrogate}/u;
const TEXT_TYPES: readonly Field['type'][] = ['text', 'timestamp', 'json', 'blob'];

export function toJsonValue({ type }: Field, cell: Cell): unknown {
  if (cell === null || typeof cell === 'number') return cell;
  if (typeof cell !== 'string') return { [BYTES]: cell.toString('base64') };
  if (type === 'any') return JSON.parse(cell);
  const bytes = fromStoredText(cell);
  const isText = isUtf8(bytes) && (bytes.length <= MAX_ESCAPED_LENGTH || !CONTROL.test(bytes));
  return isText ? toText(bytes) : { [BYTES]: Buffer.from(bytes, 'latin1').toString('base64') };
}

/** What a plugin would write to store `data`. Throws DataError. */
export function fromJsonValue({ type }: Pick<Field, 'type'>, data: unknown): LuaValue {
  // A key's value keeps other bytes in its strings as it does when stored.
  if (type === 'any') return toLua(data, fromStoredText, 0);
  if (isBytes(data)) return fromBase64(data[BYTES]);
  if (TEXT_TYPES.includes(type) && Number.isInteger(data) && !Number.isSafeInteger(data))
    throw new DataError('a number this long loses digits; put it in quotes');
  return toLua(data, toBytes, 0);
}

function isBytes(data: unknown): data is { [BYTES]: string } {
  if (typeof data !== 'object' || data === null || !(BYTES in data)) return false;
  return typeof data[BYTES] === 'string' && Object.keys(data).length === 1;
}

/** Unlike `json.decode`, it keeps the members that are null. */
function toLua(data: unknown, bytesOf: (text: string) => string, depth: number): LuaValue {
  if (data === null) return NULL;
  if (typeof data === 'string') {
    if (!HALF_CHARACTER.test(data)) return bytesOf(data);
    throw new DataError('a \\u escape in it is only half of a character');
  }
  if (typeof data !== 'object') return data as number | boolean;
  if (depth === MAX_DEPTH) throw new DataError(`it is nested more than ${MAX_DEPTH} levels deep`);
  const inner = (item: unknown): LuaValue => toLua(item, bytesOf, depth + 1);
  if (Array.isArray(data)) return newList(data.map(inner));
  const table = newTable();
  for (const [key, member] of Object.entries(data)) table.set(inner(key), inner(member));
  return table;
}

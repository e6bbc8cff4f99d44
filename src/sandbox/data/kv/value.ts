// A kv value is a number in one column, so that `incr` is one statement, or JSON in another.
import {
  decodeJson,
  encodeJson,
  isTable,
  newTable,
  toBytes,
  toText,
  type LuaValue,
  type Meter,
} from '../../lua/index.js';
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { fromStoredText, toStoredText } from '../stored-text.js';

const MAX_VALUE_BYTES = 1024 * 1024;
/** The start of a character that stands for a byte. */
const ESCAPE = '\xf4\x8f';
/** U+FFFD, which JSON puts in place of bytes that are not UTF-8. */
const REPLACEMENT = '\xef\xbf\xbd';

/** `value` has been through JSON, so it has no cycle and is not too deep. */
function mapStrings(value: LuaValue, change: (bytes: string) => string): LuaValue {
  if (typeof value === 'string') return change(value);
  if (!isTable(value)) return value;
  const copy = newTable();
  copy.isList = value.isList;
  value.forEach((item, key) => copy.set(mapStrings(key, change), mapStrings(item, change)));
  return copy;
}

function checkedJson(value: LuaValue, maxBytes: number): string {
  const json = encodeJson(value);
  if (json.length <= maxBytes) return json;
  throw new DataError(`the value takes ${json.length} bytes as JSON; the limit is ${maxBytes}`);
}

export function toKvCells(
  value: LuaValue,
  meter: Meter,
  maxBytes = MAX_VALUE_BYTES,
): [number: Cell, json: Cell] {
  let json = checkedJson(value, maxBytes);
  if (typeof value === 'number') return [value + 0, null];
  if (json.includes(REPLACEMENT) || json.includes(ESCAPE)) {
    json = checkedJson(
      mapStrings(value, (bytes) => toBytes(toStoredText(bytes, meter))),
      maxBytes,
    );
  }
  return [null, toText(json)];
}

export function fromKvCells([number, text]: readonly Cell[]): LuaValue {
  if (typeof text !== 'string') return Number(number);
  const json = toBytes(text);
  const value = decodeJson(json);
  return json.includes(ESCAPE)
    ? mapStrings(value, (bytes) => fromStoredText(toText(bytes)))
    : value;
}

// Lua values to cells and back. The column's declared type decides, so both databases agree.
import {
  display,
  encodeJson,
  isTable,
  isUtf8,
  NULL,
  toBytes,
  toText,
  typeName,
  type LuaValue,
  type Meter,
} from '../lua/index.js';
import { shown } from '../boundary/shown.js';
import type { Cell } from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';
import { isStrict } from '../../storage/query/definition.js';
import { isRounded, nearestNumber } from './numerals.js';
import { fromStoredText, toStoredText } from './stored-text.js';
import { bigintCell, comparedBigint, datetimeCell } from './strict-values.js';
import { storedAs, type Term } from './table.js';

const MAX_VALUE_BYTES = 64 * 1024 * 1024;
const METERED_BYTES = 1024;

type Target = Pick<Term, 'name' | 'type' | 'hosted'>;

/** NaN when the string spells no number. Only a `real` may round to a whole one. */
function spelledNumber(target: Target, bytes: string): number {
  const word = bytes.trim();
  if (target.type === 'boolean' && /^(true|false)$/i.test(word)) return Number(word.length === 4);
  const number = nearestNumber(word);
  if (target.type === 'real' || !isRounded(word, number)) return number;
  const advice = target.hosted ? '' : '; a bigint column holds 64 bits, and a text column any';
  throw new DataError(
    `${target.type} column ${target.name} cannot hold ${shown(word)} exactly${advice}`,
  );
}

function bytesCell(target: Target, bytes: string, meter: Meter): Cell {
  if (bytes.length > MAX_VALUE_BYTES) {
    throw new DataError(
      `the value for ${target.name} has ${bytes.length} bytes; the limit is ${MAX_VALUE_BYTES}`,
    );
  }
  if (bytes.length >= METERED_BYTES) meter.allocate(bytes.length);
  if (target.type === 'blob') return Buffer.from(bytes, 'latin1');
  if (!target.hosted) return toStoredText(bytes, meter);
  if (isUtf8(bytes) && !bytes.includes('\0')) return toText(bytes);
  throw new DataError(`the value for ${target.name} must be UTF-8 text with no zero byte`);
}

/** A number that does not fit comes back as NaN, for the caller to judge. */
function toCell(target: Target, value: LuaValue, meter: Meter): Cell {
  if (value === NULL) return null;
  if (target.type === 'datetime') return datetimeCell(target.name, value);
  if (target.type === 'bigint') return bigintCell(target.name, value);
  const form = storedAs(target);
  if (typeof value === 'string') {
    return form === 'number' ? spelledNumber(target, value) : bytesCell(target, value, meter);
  }
  if (target.type === 'json' && (isTable(value) || typeof value === 'boolean')) {
    return bytesCell(target, encodeJson(value), meter);
  }
  if (typeof value === 'number' || typeof value === 'boolean') {
    // Adding zero turns -0 into 0, which is all that an integer column could keep.
    const number = Number(value) + 0;
    if (form === 'number' || form === 'other') return number;
    return bytesCell(target, display(number), meter);
  }
  const hint = isTable(value) ? '; only a json column takes one' : '';
  throw new DataError(`${target.name} cannot take a ${typeName(value)} value${hint}`);
}

/** A value to write. For a number or a time, an empty string is a form's field left blank, and so NULL. */
export function storedCell(target: Target, value: LuaValue, meter: Meter): Cell {
  if (value === '' && (storedAs(target) === 'number' || isStrict(target.type))) return null;
  const cell = toCell(target, value, meter);
  if (typeof cell !== 'number' || Number.isFinite(cell)) return cell;
  const got = typeof value === 'string' ? shown(value) : display(value);
  throw new DataError(`${target.type} column ${target.name} needs a finite number, got ${got}`);
}

/**
 * A value to compare with. A table, which may be a visitor's JSON, is NULL and so matches
 * nothing. Text is greater than every number, as in SQLite.
 */
export function comparedCell(target: Target, value: LuaValue, meter: Meter): Cell {
  if (isTable(value) && target.type !== 'json') return null;
  const cell =
    target.type === 'bigint' ? comparedBigint(target.name, value) : toCell(target, value, meter);
  if (!Number.isNaN(cell)) return cell;
  return typeof value === 'string' ? Infinity : null;
}

export function fromCell(cell: Cell | undefined, hosted: boolean): LuaValue {
  if (typeof cell === 'string') return hosted ? toBytes(cell) : fromStoredText(cell);
  if (typeof cell === 'number') return cell;
  return cell?.toString('latin1');
}

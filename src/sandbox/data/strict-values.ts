// The types that hold a value in one form or refuse it: `datetime` and `bigint`.
import { DataError } from '../../storage/lane/errors.js';
import { parseDate } from '../boundary/dates.js';
import { shown } from '../boundary/shown.js';
import { display, typeName, type LuaValue } from '../lua/index.js';
import { isRounded, nearestNumber, wholeNumber } from './numerals.js';

const MAX_TEXT_BYTES = 256;
const FIRST_MS = Date.parse('0000-01-01T00:00:00Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59.999Z');

function refusal(type: string, column: string, value: LuaValue, problem: string): DataError {
  let got = `a ${typeName(value)}`;
  if (typeof value === 'string') got = shown(value);
  else if (typeof value === 'number') got = display(value);
  return new DataError(`${type} column ${column} cannot take ${got}: ${problem}`);
}

/** UTC with milliseconds. All have the same width, so they compare as text. */
export function datetimeCell(column: string, value: LuaValue): string {
  const text = typeof value === 'string' && value.length <= MAX_TEXT_BYTES ? value.trim() : '';
  const seconds = typeof value === 'number' ? value : parseDate(text);
  if (typeof seconds !== 'number') throw refusal('datetime', column, value, seconds.problem);
  const ms = Math.round(seconds * 1000);
  if (ms >= FIRST_MS && ms <= LAST_MS) return new Date(ms).toISOString();
  const unit = typeof value === 'number' ? ', as seconds since 1970' : '';
  throw refusal('datetime', column, value, `it is outside the years 0 to 9999${unit}`);
}

/** Undefined unless the value is a whole number of 64 bits. */
function bigintDigits(column: string, value: LuaValue): string | undefined {
  if (typeof value === 'number' && Number.isInteger(value)) {
    if (Number.isSafeInteger(value)) return String(value);
    const problem = 'a number this long may have lost digits already; give it as a string';
    throw refusal('bigint', column, value, problem);
  }
  const whole = typeof value === 'string' ? wholeNumber(value.trim()) : undefined;
  return whole !== undefined && BigInt.asIntN(64, whole) === whole ? String(whole) : undefined;
}

export function bigintCell(column: string, value: LuaValue): string {
  const digits = bigintDigits(column, value);
  if (digits !== undefined) return digits;
  throw refusal('bigint', column, value, 'it holds whole numbers from -2^63 to 2^63 - 1');
}

/** Digits, or else a number that no row can equal. NaN when the value is no number. */
export function comparedBigint(column: string, value: LuaValue): string | number {
  const digits = bigintDigits(column, value);
  if (digits !== undefined) return digits;
  if (typeof value !== 'string') return typeof value === 'number' ? value : NaN;
  const number = nearestNumber(value.trim());
  if (Math.abs(number) >= 2 ** 63) return number * Infinity;
  if (!isRounded(value.trim(), number)) return number;
  throw refusal('bigint', column, value, 'it is a fraction with too many digits to compare');
}

// Numbers to and from strings.
import { spend } from './meter.js';

const DECIMAL = /^[\t-\r ]*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[\t-\r ]*$/i;
const HEXADECIMAL = /^[\t-\r ]*([+-]?)(0x[\da-f]+)[\t-\r ]*$/i;

export function parseNumber(bytes: string): number | undefined {
  spend(bytes.length >> 2);
  const decimal = DECIMAL.exec(bytes);
  if (decimal) return Number(decimal[1]);
  const hexadecimal = HEXADECIMAL.exec(bytes);
  if (!hexadecimal) return undefined;
  return hexadecimal[1] === '-' ? -Number(hexadecimal[2]) : Number(hexadecimal[2]);
}

/** Whole numbers bare and exact, others in the shortest form that reads back the same. */
export function formatNumber(value: number): string {
  if (Number.isSafeInteger(value)) return String(value);
  if (Number.isNaN(value)) return 'nan';
  const size = Math.abs(value);
  if (size === Infinity) return value > 0 ? 'inf' : '-inf';
  if (size >= 2 ** 63 || size < 1e-4) return value.toExponential().replace(/(?<=e.)\d$/, '0$&');
  return Number.isInteger(value) ? BigInt(value).toString() : String(value);
}

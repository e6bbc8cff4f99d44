// Numbers as they are written, which may have more digits than a Lua number holds.

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
/** From here on, Lua writes a number with an exponent. */
const EXPONENT_FROM = 2 ** 63;

/** The nearest number, or NaN when the text spells none. */
export function nearestNumber(text: string): number {
  return DECIMAL.test(text) ? Number(text) : NaN;
}

/** The digits that matter in a number as it is written. */
export function significant(text: string): string {
  const digits = text.replace(/e.*|\D/gi, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end).replace(/^0+/, '');
}

/** Whether `number`, the nearest to `text`, is a whole number that the text does not spell. */
export function isRounded(text: string, number: number): boolean {
  if (!Number.isInteger(number) || (text.length < 16 && !/e/i.test(text))) return false;
  const digits = significant(text);
  if (digits === significant(String(BigInt(number)))) return false;
  // Such as 1e+300, which is how that number is written, though it is not its exact value.
  const isShort = Math.abs(number) >= EXPONENT_FROM && /e/i.test(text);
  return !isShort || digits !== significant(String(number));
}

/** The whole number that a decimal spells. Undefined for a fraction, or one far beyond 64 bits. */
export function wholeNumber(text: string): bigint | undefined {
  const [number, digits] = [nearestNumber(text), significant(text)];
  if (!(Math.abs(number) <= EXPONENT_FROM)) return undefined;
  if (digits === '') return 0n;
  const [, fraction = '', exponent = '0'] = /^[^.e]*\.?(\d*)(?:e(.*))?$/i.exec(text) ?? [];
  const written = text.replace(/e.*|\D/gi, '').replace(/^0+/, '');
  const zeros = Number(exponent) - fraction.length + written.length - digits.length;
  if (zeros < 0) return undefined;
  return BigInt(`${number < 0 ? '-' : ''}${digits}${'0'.repeat(zeros)}`);
}

/** A number with all its digits, where JavaScript would end a long whole one in zeros. */
export function allDigits(number: number): string {
  return Number.isInteger(number) && Math.abs(number) < 1e21
    ? String(BigInt(number))
    : String(number);
}

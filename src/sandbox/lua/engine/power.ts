// `^`. V8's own is often off in the last digit, which shows: it prints 10 ^ -4 as 9.999999999999999e-05.

/** A number with twice the precision of a double: the sum of its parts. */
type Wide = readonly [high: number, low: number];

/** Beyond this, splitting overflows. */
const LARGEST = 1e290;
const LARGEST_EXPONENT = 1024;

/** The upper 26 bits. */
function upperHalf(value: number): number {
  const scaled = value * (2 ** 27 + 1);
  return scaled - (scaled - value);
}

/** Dekker's product. */
function multiply([a, aLow]: Wide, [b, bLow]: Wide): Wide {
  const product = a * b;
  const a1 = upperHalf(a);
  const b1 = upperHalf(b);
  const lost = a1 * b1 - product + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1);
  const rest = lost + (a * bLow + aLow * b);
  const high = product + rest;
  return [high, rest - (high - product)];
}

/** Rounded to the nearest double when the exponent is whole. */
export function power(base: number, exponent: number): number {
  if (exponent === 2) return base * base;
  const rough = base === 1 ? 1 : base ** exponent;
  const inRange = Math.abs(rough) < LARGEST && Math.abs(rough) > 1 / LARGEST;
  const isWhole = Number.isInteger(exponent) && Math.abs(exponent) <= LARGEST_EXPONENT;
  if (base === 2 || !isWhole || !inRange) return rough;
  let result: Wide = [1, 0];
  let square: Wide = [base, 0];
  for (let bits = Math.abs(exponent); bits > 0; bits >>= 1) {
    if (bits & 1) result = multiply(result, square);
    square = multiply(square, square);
  }
  if (exponent >= 0) return result[0];
  const inverse = 1 / result[0];
  const [high, low] = multiply(result, [inverse, 0]);
  return inverse + inverse * (1 - high - low);
}

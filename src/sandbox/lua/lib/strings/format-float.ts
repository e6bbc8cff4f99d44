// C's %f, %e and %g for a finite number that is not negative. C rounds an exact tie to the even
// digit and JS rounds it up, so the digits are worked out in whole numbers.
import { spend } from '../../values/meter.js';
import { frexp } from '../math.js';

/** The digits of `value` times 10 to the `power`, rounded to a whole number. */
function scaledDigits(value: number, power: number): string {
  spend(200);
  const [mantissa, exponent] = frexp(value);
  const shift = exponent - 53;
  const factor = (twos: number, tens: number): bigint =>
    (10n ** BigInt(Math.max(tens, 0))) << BigInt(Math.max(twos, 0));
  const numerator = BigInt(mantissa * 2 ** 53) * factor(shift, power);
  const denominator = factor(-shift, -power);
  const whole = numerator / denominator;
  const excess = (numerator % denominator) * 2n - denominator;
  return String(excess > 0n || (excess === 0n && whole % 2n === 1n) ? whole + 1n : whole);
}

function withPoint(digits: string, decimals: number, keepPoint: boolean): string {
  if (decimals === 0) return keepPoint ? `${digits}.` : digits;
  const padded = digits.padStart(decimals + 1, '0');
  return `${padded.slice(0, -decimals)}.${padded.slice(-decimals)}`;
}

export function fixed(value: number, decimals: number, keepPoint: boolean): string {
  // Exactly half way between two results, the number is an odd multiple of 2 ^ -(decimals + 1).
  const mayTie = (value * (decimals < 30 ? 2 << decimals : 2 ** (decimals + 1))) % 2 === 1;
  if (!mayTie && decimals > 0 && decimals <= 100 && value < 1e21) return value.toFixed(decimals);
  return withPoint(scaledDigits(value, decimals), decimals, keepPoint);
}

/** `decimals + 1` significant digits, and the power of ten of the first. */
function significant(value: number, decimals: number): [digits: string, exponent: number] {
  if (value === 0) return ['0'.repeat(decimals + 1), 0];
  const exponent = Number(value.toExponential(100).split('e')[1]);
  const digits = scaledDigits(value, decimals - exponent);
  return digits.length > decimals + 1 ? [digits.slice(0, -1), exponent + 1] : [digits, exponent];
}

export function scientific(value: number, decimals: number, keepPoint: boolean): string {
  const [digits, exponent] = significant(value, decimals);
  const power = String(Math.abs(exponent)).padStart(2, '0');
  return `${withPoint(digits, decimals, keepPoint)}e${exponent < 0 ? '-' : '+'}${power}`;
}

export function general(value: number, precision: number, keepZeros: boolean): string {
  const decimals = Math.max(precision, 1) - 1;
  const [, exponent] = significant(value, decimals);
  const text =
    exponent < -4 || exponent > decimals
      ? scientific(value, decimals, keepZeros)
      : fixed(value, decimals - exponent, keepZeros);
  return keepZeros || !text.includes('.') ? text : text.replace(/\.?0*(?=e|$)/, '');
}

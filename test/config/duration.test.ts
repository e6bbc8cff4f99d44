import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseDuration } from '../../src/config/duration.js';

const NANOSECONDS = { ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9, m: 60e9, h: 3600e9 };
const parts = fc.array(
  fc.record({ hundredths: fc.nat(100_000), unit: fc.constantFrom(...Object.keys(NANOSECONDS)) }),
  { minLength: 1, maxLength: 5 },
);
const write = (list) => list.map(({ hundredths, unit }) => `${hundredths / 100}${unit}`).join('');

test('a duration is the sum of its parts', () => {
  const property = fc.property(parts, (list) => {
    const ns = list.reduce(
      (sum, part) => sum + (part.hundredths * NANOSECONDS[part.unit]) / 100,
      0,
    );
    expect(parseDuration(write(list))).toBeCloseTo(ns / 1e6, 4);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a stray character inside one makes it no duration', () => {
  const property = fc.property(parts, fc.nat(), fc.constantFrom(...' ,-dxS'), (list, at, stray) => {
    const text = write(list);
    const cut = 1 + (at % (text.length - 1));
    expect(parseDuration(text.slice(0, cut) + stray + text.slice(cut))).toBeUndefined();
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});

test.each([
  ['0', 0],
  [' +1h ', 3_600_000],
  ['.5s', 500],
  ['1.s', 1000],
  ...['', '5', 's', '.s', '-1s', '1d', '1m30', '1e3s'].map((text) => [text, undefined]),
])('%j is %j', (text, ms) => {
  expect(parseDuration(text)).toBe(ms);
});

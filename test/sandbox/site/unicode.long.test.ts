import fc from 'fast-check';
import { expect, test } from 'vitest';
import { characters, words } from '../../../src/sandbox/library/unicode.js';

const PARTS = [
  ..."ab я日本.,'3 \r\n한\u1100\u1161\u11a8\u0301\u200d\ufe0f\u0600\u094dकि🇩🇪👩🏽❤",
  'x'.repeat(70),
];
const long = fc
  .array(fc.constantFrom(...PARTS), { maxLength: 700, size: 'max' })
  .map((parts) => parts.join(''));
const whole = (text, granularity) => [...new Intl.Segmenter('en', { granularity }).segment(text)];

test('windows and short cuts find the same characters and words as one pass of Intl.Segmenter', () => {
  const property = fc.property(long, (text) => {
    expect([...characters(text)].flat()).toEqual(
      whole(text, 'grapheme').map(({ segment }) => segment),
    );
    expect([...words(text)].flat()).toEqual(
      whole(text, 'word').flatMap(({ segment, isWordLike }) => (isWordLike ? [segment] : [])),
    );
  });
  fc.assert(property, { seed: 16, numRuns: 60 });
});

test('no two characters of the Basic Multilingual Plane are split that belong together', () => {
  const pairs = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code).repeat(2));
  const joined = pairs.filter((pair) => whole(pair, 'grapheme').length === 1);
  expect(joined.length).toBeGreaterThan(1000);
  expect(joined.filter((pair) => [...characters(pair)].flat().length !== 1)).toEqual([]);
});

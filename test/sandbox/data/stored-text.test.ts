import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromStoredText, toStoredText } from '../../../src/sandbox/data/stored-text.js';
import { toBytes } from '../../../src/sandbox/lua/index.js';

const meter = { allocate: () => undefined, checkpoint: () => false };

test('any bytes become text that PostgreSQL takes, and come back', () => {
  const piece = fc.oneof(
    fc.integer({ min: 0, max: 255 }).map((byte) => String.fromCharCode(byte)),
    fc.string({ unit: 'binary', maxLength: 2 }).map(toBytes),
    fc.constantFrom('\u{10fdff}', '\u{10fe00}', '\u{10feff}', '\u{10ff00}').map(toBytes),
    fc.constantFrom('\xed\xa0\x80', '\xc0\x80', '\xf4\x90\x80\x80', '\xf4\x8f\xb8'),
  );
  const property = fc.property(fc.string({ unit: piece }), (bytes) => {
    const text = toStoredText(bytes, meter);
    expect(text).not.toContain('\0');
    expect(fromStoredText(Buffer.from(text).toString())).toBe(bytes);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('only the bytes that do not fit are changed', () => {
  expect(toStoredText(toBytes('é😀é').slice(0, -1), meter)).toBe('é😀\u{10fec3}');
});

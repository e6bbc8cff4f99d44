import { decodeTime, isValid } from 'ulid';
import { afterEach, expect, test, vi } from 'vitest';
import { newUlid } from '../../src/storage/ulid.js';

afterEach(() => vi.useRealTimers());

test('a ULID is valid and carries the time', () => {
  const before = Date.now();
  const id = newUlid();
  expect(isValid(id)).toBe(true);
  expect(decodeTime(id)).toBeGreaterThanOrEqual(before);
  expect(decodeTime(id)).toBeLessThanOrEqual(Date.now());
});

test('ULIDs keep rising when the clock goes back and the counter runs over', () => {
  let last = newUlid();
  vi.setSystemTime(Date.now() - 60_000);
  let outOfOrder = 0;
  for (let count = 0; count <= 32 ** 4; count++) {
    const id = newUlid();
    if (id <= last || id.length !== 26) outOfOrder++;
    last = id;
  }
  expect(outOfOrder).toBe(0);
});

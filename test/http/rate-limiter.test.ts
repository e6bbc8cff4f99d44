import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { RateLimiter } from '../../src/http/rate-limiter.js';

const MINUTE = 60_000;

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const start = (rate) => new RateLimiter({ rate, periodMs: 1000 }, () => Date.now());
const taken = (limiter, key) => Array.from({ length: 50 }).filter(() => limiter.take(key)).length;

test('each key gets a burst of the rate, then tokens as time passes', () => {
  const limiter = start(10);
  expect([taken(limiter, 'a'), taken(limiter, 'b')]).toEqual([10, 10]);
  vi.advanceTimersByTime(250);
  expect(taken(limiter, 'a')).toBe(2);
  vi.advanceTimersByTime(50);
  expect(taken(limiter, 'a')).toBe(1);
  vi.advanceTimersByTime(MINUTE);
  expect(taken(limiter, 'a')).toBe(10);
});

test('every five minutes it forgets the keys that were silent for ten', () => {
  const limiter = start(10);
  const stop = limiter.startSweeping();
  limiter.take('old');
  vi.advanceTimersByTime(MINUTE);
  limiter.take('newer');
  const sizes = [4, 5, 4, 1].map((minutes) => {
    vi.advanceTimersByTime(minutes * MINUTE);
    return limiter.size;
  });
  expect(sizes).toEqual([2, 1, 1, 0]);
  stop();
  expect(vi.getTimerCount()).toBe(0);
});

test('a flood of keys neither grows the table past its bound nor frees a busy key', () => {
  const limiter = new RateLimiter({ rate: 1, periodMs: 1000 }, () => 0);
  let largest = 0;
  let admitted = 0;
  for (let n = 0; n < 250_000; n++) {
    limiter.take(`key ${n}`);
    if (n % 1000 === 0 && limiter.take('busy')) admitted++;
    largest = Math.max(largest, limiter.size);
  }
  expect(largest).toBeLessThanOrEqual(100_000);
  expect(admitted).toBe(1);
});

import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Throttle } from '../../src/outbound/throttle.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** `width` senders that each want another turn as soon as they have had one. */
function backlog(throttle, plugin, width = 1) {
  const sent = { count: 0 };
  const send = async () => {
    for (; ; sent.count++) await throttle.turn(plugin, 'example.com');
  };
  for (let sender = 0; sender < width; sender++) void send();
  return sent;
}

test('a backlog goes at the rate, and leaves turns for requests that cannot wait', async () => {
  const throttle = new Throttle({ host: 60, global: 600 });
  const sent = backlog(throttle, 'a', 3);
  await vi.advanceTimersByTimeAsync(946_500);
  expect(sent.count).toBe(1000);
  expect(throttle.take('a', 'example.com', false)).toBeUndefined();
});

test('a flood of requests that cannot wait does not stop a backlog', async () => {
  const throttle = new Throttle({ host: 60, global: 0 });
  for (let taken = 0; taken < 60; taken++) throttle.take('a', 'example.com', false);
  const sent = backlog(throttle, 'a');
  setInterval(() => throttle.take('a', 'example.com', false), 10);
  await vi.advanceTimersByTimeAsync(60_500);
  expect(sent.count).toBe(30);
});

test('plugins share the global limit equally, however many of their hooks wait', async () => {
  const throttle = new Throttle({ host: 1000, global: 60 });
  const many = backlog(throttle, 'many', 8);
  await vi.advanceTimersByTimeAsync(1);
  many.count = 0;
  const one = backlog(throttle, 'one');
  await vi.advanceTimersByTimeAsync(60_500);
  expect([many.count, one.count]).toEqual([30, 30]);
});

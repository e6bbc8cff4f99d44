import { expect, test } from 'vitest';
import { CircuitBreaker } from '../../src/breaker/circuit-breaker.js';

function start(resetMs = 1000) {
  const clock = { now: 0 };
  const breaker = new CircuitBreaker({ maxFailures: 2, resetMs }, () => clock.now);
  const run = (...verdicts) => verdicts.map((verdict) => breaker.settle(breaker.admit(), verdict));
  return { clock, breaker, run };
}

test('only failures in a row open it, and the one that does says so', () => {
  const { breaker, run } = start();
  expect(run('failure', 'success', 'failure', 'neither')).toEqual([false, false, false, false]);
  expect(breaker).toMatchObject({ state: 'closed', failures: 1, retryInMs: 0 });
  expect(run('failure')).toEqual([true]);
  expect(breaker).toMatchObject({ state: 'open', retryInMs: 1000 });
  expect(breaker.admit()).toBeUndefined();
});

test('after the interval exactly one probe passes, and its success closes it', () => {
  const { clock, breaker, run } = start();
  run('failure', 'failure');
  clock.now = 999;
  expect(breaker.admit()).toBeUndefined();
  clock.now = 1000;
  expect(breaker.state).toBe('half-open');
  expect([breaker.admit(), breaker.admit()]).toEqual(['probe', undefined]);
  breaker.settle('probe', 'success');
  expect(breaker).toMatchObject({ state: 'closed', failures: 0 });
});

test('a probe that says nothing frees its place; a failed one starts a new interval', () => {
  const { clock, breaker, run } = start();
  run('failure', 'failure');
  clock.now = 1500;
  run('neither');
  expect(breaker.admit()).toBe('probe');
  expect(breaker.settle('probe', 'failure')).toBe(true);
  expect(breaker).toMatchObject({ state: 'open', retryInMs: 1000 });
});

test('a call from before it opened neither closes it nor prolongs it', () => {
  const { clock, breaker, run } = start();
  const early = [breaker.admit(), breaker.admit()];
  run('failure', 'failure');
  clock.now = 400;
  breaker.settle(early[0], 'success');
  breaker.settle(early[1], 'failure');
  expect(breaker).toMatchObject({ state: 'open', retryInMs: 600 });
});

test('with no interval it stays open until it is reset', () => {
  const { clock, breaker, run } = start(Infinity);
  run('failure', 'failure');
  clock.now = 1e15;
  expect(breaker.admit()).toBeUndefined();
  breaker.reset();
  expect(breaker.admit()).toBe('call');
});
